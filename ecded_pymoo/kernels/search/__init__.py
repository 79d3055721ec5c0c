"""The memetic solver's kernels: pair moves, kicks and splices."""
