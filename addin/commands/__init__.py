"""The commands of `bondrv`."""
