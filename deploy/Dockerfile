# From the root of the checkout: docker build -f deploy/Dockerfile -t realcov:0.1.0 .
FROM python:3.11.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY streams streams
RUN python -m venv /opt/realcov \
    && /opt/realcov/bin/pip install --no-cache-dir --constraint constraints.txt .
# Kernels are compiled for any processor of the architecture, so that a worker starts warm.
ENV NUMBA_CACHE_DIR=/opt/realcov/kernels NUMBA_CPU_NAME=generic
RUN /opt/realcov/bin/realcov compile

FROM python:3.11.11-slim-bookworm
COPY --from=build /opt/realcov /opt/realcov
RUN useradd --uid 10001 --home-dir /data realcov && install -d -o realcov -g realcov /data \
    && chown -R realcov:realcov /opt/realcov/kernels
ENV PATH="/opt/realcov/bin:$PATH" \
    NUMBA_CACHE_DIR=/opt/realcov/kernels \
    NUMBA_CPU_NAME=generic \
    MPLCONFIGDIR=/data/matplotlib \
    REALCOV_WORKER_HOST=0.0.0.0 \
    REALCOV_POLL_HOST=0.0.0.0 \
    REALCOV_SUBSCRIBE_HOST=0.0.0.0
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 9464
ENTRYPOINT ["realcov"]
CMD ["worker"]
