# From the repository's root: docker build -f deploy/Dockerfile -t shiftloom:0.1.0 .
FROM python:3.11-slim-bookworm AS base
ENV PATH=/opt/shiftloom/bin:$PATH \
    PYTHONUNBUFFERED=1

FROM base AS build
WORKDIR /source
COPY requirements/runtime.txt .
RUN python -m venv /opt/shiftloom \
    && pip install --no-cache-dir --no-deps -r runtime.txt
COPY . .
COPY --chmod=755 deploy/entrypoint.sh /opt/shiftloom/entrypoint.sh
RUN pip install --no-cache-dir --no-deps . \
    && SHIFTLOOM_CACHE_DIR=/opt/shiftloom/kernels /opt/shiftloom/entrypoint.sh \
       python -c "import shiftloom_solver; shiftloom_solver.warm_up()" \
    && chmod -R a+rX /opt/shiftloom/kernels

FROM base
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin shiftloom \
    && install -d -o shiftloom -g shiftloom /var/lib/shiftloom
COPY --from=build /opt/shiftloom /opt/shiftloom
ENV SHIFTLOOM_CACHE_DIR=/tmp/shiftloom \
    SHIFTLOOM_DATA_DIR=/var/lib/shiftloom \
    SHIFTLOOM_HOST=0.0.0.0
USER 10001:10001
EXPOSE 8080
HEALTHCHECK --start-period=3m CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["/opt/shiftloom/entrypoint.sh", "shiftloom"]
CMD ["serve"]
