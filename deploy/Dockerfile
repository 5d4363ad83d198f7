# Build from the top of the checkout: docker build --file deploy/Dockerfile --tag reparto:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/reparto \
    && /opt/reparto/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/reparto /opt/reparto
RUN useradd --uid 10001 --user-group --no-log-init --home-dir /var/lib/reparto reparto \
    && install --directory --owner reparto --group reparto /var/lib/reparto /var/cache/reparto

# numba's cache is specific to a processor model. Compiled for a generic one, it serves wherever the image runs.
ENV PATH=/opt/reparto/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/reparto \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1 \
    REPARTO_DATA=/var/lib/reparto
USER 10001:10001
WORKDIR /var/lib/reparto
COPY deploy/compile-kernels /opt/reparto/bin/
RUN compile-kernels

EXPOSE 8000
ENTRYPOINT ["reparto"]
CMD ["serve", "--host", "0.0.0.0"]
