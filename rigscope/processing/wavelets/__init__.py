"""Wavelet analysis: the continuous transform and what is read from it, and denoising."""

from rigscope.processing.wavelets.inverse import icwt
from rigscope.processing.wavelets.pooling import Scalogram, scalogram
from rigscope.processing.wavelets.ridges import Ridge, ridge
from rigscope.processing.wavelets.shrinkage import Denoised, denoise
from rigscope.processing.wavelets.transform import WaveletTransform, cwt

__all__ = ["Denoised", "Ridge", "Scalogram", "WaveletTransform", "cwt", "denoise", "icwt", "ridge", "scalogram"]
