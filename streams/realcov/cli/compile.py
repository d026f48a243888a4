def compile_kernels() -> None:
    """Compile the numerical kernels now, so that no later command or worker has to."""
    from realcov.demo.compiling import compile_operator_kernels, compiling_tle_kernels
    from realcov.kernels import cache

    with compiling_tle_kernels():
        compile_operator_kernels()
    print(f"The compiled kernels are in {cache.folder()}.")
