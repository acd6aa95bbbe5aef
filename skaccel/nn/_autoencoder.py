"""The convolutional autoencoder of week images, after Guo et al. 2017."""

import math
from collections.abc import Sequence

import torch
from torch import nn


class ConvAutoencoder(nn.Module):
    """Convolutions of stride 2 down to a linear code, and their mirror image back up.

    It takes RGB images of one `size`, which may be any height and width.
    """

    def __init__(
        self,
        size: tuple[int, int],
        n_components: int,
        filters: Sequence[int],
        kernel_sizes: Sequence[int],
    ) -> None:
        super().__init__()
        down: list[nn.Module] = []
        up: list[nn.Module] = []
        channels, (height, width) = 3, size
        for n_filters, kernel in zip(filters, kernel_sizes, strict=True):
            # Halving rounds up, so the way back must be told which sides were even.
            even = (1 - height % 2, 1 - width % 2)
            down += [nn.Conv2d(channels, n_filters, kernel, 2, kernel // 2), nn.ReLU()]
            mirror = nn.ConvTranspose2d(n_filters, channels, kernel, 2, kernel // 2, even)
            up = [nn.ReLU(), mirror, *up]
            channels, height, width = n_filters, (height + 1) // 2, (width + 1) // 2
        self.smallest = (height, width, channels)
        self.down = nn.Sequential(*down).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.to_code = nn.Linear(math.prod(self.smallest), n_components)
        self.from_code = nn.Linear(n_components, math.prod(self.smallest))
        self.up = nn.Sequential(*up).to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def encode(self, images: torch.Tensor) -> torch.Tensor:
        """Turn ``(n, 3, height, width)`` images into codes."""
        return self.to_code(self.down(images).permute(0, 2, 3, 1).flatten(1))

    def decode(self, codes: torch.Tensor) -> torch.Tensor:
        """Turn codes into ``(n, 3, height, width)`` images."""
        return self.up(self.from_code(codes).view(-1, *self.smallest).permute(0, 3, 1, 2))

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        """Reconstruct images from their codes."""
        return self.decode(self.encode(images))


class ResidualAutoencoder(ConvAutoencoder):
    """An autoencoder that adds to a PCA's code, and to the mean image.

    `mean` is a flat ``(height, width, 3)`` image, and `axes` has one a row, scaled to give scores
    of variance 1. Neither is trained. The decoder is not given the PCA's image too: what that
    leaves is nearly all noise, on which the ReLUs die.
    """

    mean: torch.Tensor
    axes: torch.Tensor

    def __init__(
        self,
        size: tuple[int, int],
        n_components: int,
        filters: Sequence[int],
        kernel_sizes: Sequence[int],
        mean: torch.Tensor | None = None,
        axes: torch.Tensor | None = None,
    ) -> None:
        super().__init__(size, n_components, filters, kernel_sizes)
        self.shape = (*size, 3)
        n_values = math.prod(self.shape)
        self.register_buffer("mean", torch.zeros(n_values) if mean is None else mean)
        self.register_buffer("axes", torch.zeros(n_components, n_values) if axes is None else axes)
        for parameter in self.to_code.parameters():
            nn.init.zeros_(parameter)

    def encode(self, images: torch.Tensor) -> torch.Tensor:
        """Turn ``(n, 3, height, width)`` images into codes."""
        centred = images.permute(0, 2, 3, 1).flatten(1) - self.mean
        # Adam moves every weight at one rate, so a wide layer would soon drown the PCA.
        return centred @ self.axes.T + super().encode(images) / math.sqrt(self.to_code.in_features)

    def decode(self, codes: torch.Tensor) -> torch.Tensor:
        """Turn codes into ``(n, 3, height, width)`` images."""
        return self.mean.view(1, *self.shape).permute(0, 3, 1, 2) + super().decode(codes)


def resize(images: torch.Tensor, size: tuple[int, int]) -> torch.Tensor:
    """Resize ``(n, 3, height, width)`` images bilinearly, averaging where they shrink."""
    if images.shape[2:] == size:
        return images
    shrinks = any(new < old for new, old in zip(size, images.shape[2:], strict=True))
    return nn.functional.interpolate(images, size, mode="bilinear", antialias=shrinks)
