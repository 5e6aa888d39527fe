FROM docker.io/library/python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-liberation fonts-dejavu-core \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home mustrun \
    && install -d -o mustrun -m 700 /data

COPY requirements.lock /source/
RUN pip install --no-cache-dir --no-deps -r /source/requirements.lock
COPY . /source
RUN pip install --no-cache-dir --no-deps /source

USER mustrun
WORKDIR /home/mustrun
ENV MUSTRUN_HOME=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["mustrun"]
CMD ["serve", "--host=0.0.0.0"]
