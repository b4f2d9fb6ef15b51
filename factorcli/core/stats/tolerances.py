"""Below what size a quantity counts as zero. Each tolerance is named for the quantity on which it is measured.

All are relative, so the data's units do not matter. They are numerical rules of thumb, not statistical choices: double
precision keeps about 16 digits, and a variance or an eigenvalue of X'X is the square of a length.
"""

COLLINEAR_LENGTH = 1e-7
"""A regressor is collinear if less than this share of its length lies outside the span of the others.

It also bounds the singular values of regressors scaled to unit length. It is the default of R's `lm`, and is for
regressions whose coefficients are reported one by one.
"""
ROUNDING_LENGTH = 1e-9
"""What a projection leaves of a vector is rounding error if it is under this share of the vector's length.

It is below COLLINEAR_LENGTH because it decides what is dropped from a fit that goes on, where a real direction must not
be lost.
"""
ROUNDING_SINGULAR_VALUE = 1e-10
"""A singular value is rounding error if it is under this share of the first."""
COLLINEAR_EIGENVALUE = 1e-10
"""X'X is singular if an eigenvalue is under this share of the largest, which is a condition number of 1e5 for X.

It cannot be COLLINEAR_LENGTH squared, which is too near the rounding error of forming X'X.
"""
ROUNDING_VARIANCE = 1e-12
"""A variance found by subtraction, or as an eigenvalue, is rounding error if it is under this share of the whole."""
MIN_ONE_MINUS_LEVERAGE = 1e-8
"""Lower bound on 1 - h, to avoid dividing by zero."""
