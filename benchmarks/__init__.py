"""Speed and memory here, long reruns in studies, and the shipped coefficients in fitting."""
