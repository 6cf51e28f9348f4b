# One image for every service and command. From the repository's root:
#
#   docker build --file deploy/Dockerfile --tag cartulary .

ARG NODE=24-trixie

# The full image has the compilers that SQLite needs where it has no prebuilt binary.
FROM node:${NODE} AS manifest
WORKDIR /app
COPY package.json package-lock.json ./

# Scripts are off because "prepare" would build, and the source is not here.
FROM manifest AS dependencies
RUN npm ci --omit=dev --ignore-scripts && npm rebuild better-sqlite3

FROM manifest AS build
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build

FROM node:${NODE}-slim
# As process 1, Node would ignore SIGTERM while it waits for MongoDB and Kafka.
# hadolint ignore=DL3008
RUN apt-get update \
  && apt-get install --yes --no-install-recommends tini \
  && rm -rf /var/lib/apt/lists/* \
  && install --directory --owner=1000 --group=1000 --mode=700 /data

# These belong to root, so the server cannot change its own code.
WORKDIR /app
COPY --from=dependencies /app/node_modules node_modules
COPY package.json LICENSE ./
COPY examples examples
COPY --from=build /app/dist dist

# With this HOST, the server refuses to start without access control.
ENV NODE_ENV=production CARTULARY_HOST=0.0.0.0 CARTULARY_DATA_DIR=/data
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=10s --start-period=120s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.CARTULARY_PORT || 8080}/health/ready`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["tini", "--", "node", "/app/dist/apps/cli/src/main.js"]
CMD ["serve"]
