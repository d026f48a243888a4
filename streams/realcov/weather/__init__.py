"""From uncertain space weather to uncertain density, and from there to orbit covariance."""
