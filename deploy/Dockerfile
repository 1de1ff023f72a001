# Another base must be Debian, with Python 3.11 or later and pip.
ARG BASE=python:3.12-slim
FROM ${BASE}

# pg_dump and pg_restore, for `clearband backup` and `clearband restore`.
# libexpat1, for GeoTIFF: rasterio's wheel links to it and does not carry it.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 postgresql-client \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 --create-home --home-dir /var/lib/clearband clearband

WORKDIR /opt/clearband
COPY requirements.txt ./
RUN pip install --no-cache-dir --require-hashes --requirement requirements.txt
COPY pyproject.toml README.md manage.py ./
COPY compliance compliance
COPY licensing licensing
COPY frontend frontend
COPY services services
RUN pip install --no-cache-dir --no-deps --no-build-isolation .

USER clearband
WORKDIR /var/lib/clearband
ENV CLEARBAND_HOME=/var/lib/clearband CLEARBAND_PRODUCTION=1 PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["clearband", "service", "web", "--bind", "0.0.0.0:8000"]
