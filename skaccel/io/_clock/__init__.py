"""Times: read them, mend them, and put rows on a regular grid."""
