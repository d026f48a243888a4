def compile_kernels() -> None:
    """Compile the numerical kernels now, so that no later command or worker has to."""
    from realcov.demo import compiling
    from realcov.kernels import cache

    with compiling.compiling_tle_kernels():
        compiling.compile_operator_kernels()
    compiling.compile_rare_kernels()
    print(f"The compiled kernels are in {cache.folder()}.")
