"""Start an instance from a schedule in the format of IATA's SSIM, chapter 7."""

from tfa_dist.formats.ssim.importing import import_ssim

__all__ = ["import_ssim"]
