from numpy import ndarray

def fit_paths(
    gains: ndarray,
    covariance: ndarray,
    rows: ndarray,
    conjugates: ndarray,
    slopes: ndarray,
    norms: ndarray,
    limits: object,
    /,
) -> tuple[float, float, float]: ...
