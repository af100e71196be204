# The sandbox as a container. In the top folder of a checkout:
#   docker build --file docs/integrate/sandbox/Dockerfile --tag ees-sandbox .
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml setup.cfg README.md ./
COPY ees_soap ees_soap
COPY persistence persistence
RUN python3 -m venv /opt/ees && /opt/ees/bin/pip install --no-cache-dir .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/ees /opt/ees
RUN useradd --uid 10001 --no-create-home ees && install --directory --owner 10001 /var/lib/ees
ENV PATH=/opt/ees/bin:$PATH EES_HOME=/var/lib/ees
COPY docs/integrate/sandbox/health_check.py /opt/ees/
USER 10001
EXPOSE 8443
HEALTHCHECK --interval=5s --timeout=10s --start-period=60s \
    CMD ["python3", "/opt/ees/health_check.py", "8443"]
# Options after the image's name, such as --http, are added to this command.
ENTRYPOINT ["ees", "demo", "--bind", "0.0.0.0:8443"]
