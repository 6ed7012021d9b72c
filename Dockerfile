FROM python:3.11-slim AS base
# Numba keeps machine code for one kind of processor. This kind runs on every processor of the
# image's architecture, so the kernels that are compiled below are found wherever the image runs.
ARG CPU=generic
ENV PATH=/opt/impacs/bin:$PATH \
    IMPACS_CACHE_DIR=/opt/impacs/kernels \
    NUMBA_CPU_NAME=$CPU \
    NUMBA_CPU_FEATURES="" \
    OPENBLAS_NUM_THREADS=1

FROM base AS build
WORKDIR /source
COPY pyproject.toml constraints.txt LICENSE README.md* ./
COPY shared shared
COPY services services
COPY clients clients
COPY examples examples
RUN python -m venv /opt/impacs \
    && /opt/impacs/bin/pip install --no-cache-dir --constraint constraints.txt .
# Compile the kernels: those that a server loads as it starts, and those that only some jobs need.
RUN python -c "from impacs_services.launch.warm import warm; warm('solver')" \
    && printf 'travel.crews = "ride"' > ride.toml \
    && impacs solve examples/gtfs --settings ride.toml --blocks together --threads 1 --out day \
    && impacs roster examples/week --rules us-five-day --time-limit 2 --out week

FROM base
RUN useradd --uid 10001 --user-group --home-dir /var/lib/impacs impacs \
    && install --directory --owner impacs --group impacs /var/lib/impacs
COPY --from=build /opt/impacs /opt/impacs
USER 10001:10001
WORKDIR /var/lib/impacs
ENTRYPOINT ["impacs"]
CMD ["--help"]
