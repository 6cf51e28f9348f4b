# A cluster on one host. See docs/deploying.md. Run ./make-secrets.sh first.
name: cartulary

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  logging:
    driver: local

x-settings: &settings
  CARTULARY_BASE_URL: ${CARTULARY_BASE_URL:-http://localhost:${GATEWAY_PORT:-8080}}
  CARTULARY_AUTH_SECRET: ${CARTULARY_AUTH_SECRET:?run ./make-secrets.sh}
  CARTULARY_MONGODB_URI:
    mongodb://cartulary:${MONGODB_PASSWORD:?run ./make-secrets.sh}@mongodb:27017/?replicaSet=rs0
  CARTULARY_KAFKA_BROKERS: kafka:9092
  CARTULARY_KAFKA_SASL_USERNAME: cartulary
  CARTULARY_KAFKA_SASL_PASSWORD: ${KAFKA_PASSWORD:?run ./make-secrets.sh}
  # Docker chooses nginx's address from these. nginx replaces whatever X-Forwarded-For it is sent.
  CARTULARY_TRUSTED_PROXIES: 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16
  NODE_OPTIONS: --max-old-space-size=768

x-service: &service
  <<: *confined
  build:
    context: ../..
    dockerfile: deploy/Dockerfile
  environment: *settings
  env_file:
    # Any other CARTULARY_ settings.
    - path: settings.env
      required: false
  read_only: true
  mem_limit: 1g
  # A service gives up ten seconds after SUBMIT_TIMEOUT.
  stop_grace_period: 45s
  networks: [services, data]
  depends_on:
    mongodb: { condition: service_healthy }
    kafka: { condition: service_healthy }

services:
  repository:
    <<: *service
    command: [serve, repository]
    environment:
      <<: *settings
      NODE_OPTIONS: --max-old-space-size=1536
    # Five times the sum of MAX_BODY_MEMORY and MAX_REQUEST_SIZE, and the process itself.
    mem_limit: 2560m

  registry:
    <<: *service
    command: [serve, registry]

  notification:
    <<: *service
    command: [serve, notification]

  gateway:
    <<: *confined
    image: nginxinc/nginx-unprivileged:1.30-alpine
    command: [nginx, -p, /tmp, -e, stderr, -c, /etc/nginx/nginx.conf]
    environment:
      NGINX_ENTRYPOINT_LOCAL_RESOLVERS: '1'
      REPOSITORY_HOST: repository
      REGISTRY_HOST: registry
      NOTIFICATION_HOST: notification
    volumes:
      - ../nginx/nginx.conf:/etc/nginx/nginx.conf:ro
      - ../nginx/templates:/etc/nginx/templates:ro
    read_only: true
    tmpfs: ['/tmp:uid=101', '/etc/nginx/conf.d:uid=101']
    mem_limit: 512m
    stop_grace_period: 50s
    ports: ['127.0.0.1:${GATEWAY_PORT:-8080}:8080']
    networks: [services]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/health/gateway']
      interval: 10s
    depends_on: [repository, registry, notification]

  mongodb:
    <<: *confined
    image: mongo:8.0
    user: mongodb
    hostname: mongodb
    # A replica set with passwords needs a key for its members. With only one, any key will do.
    command:
      - bash
      - -ec
      - |
        (umask 077 && head -c 512 /dev/urandom | base64 >/tmp/key)
        exec docker-entrypoint.sh mongod --replSet rs0 --keyFile /tmp/key --wiredTigerCacheSizeGB 1 --quiet
    environment:
      MONGO_INITDB_ROOT_USERNAME: root
      MONGO_INITDB_ROOT_PASSWORD: ${MONGODB_ROOT_PASSWORD:?run ./make-secrets.sh}
      MONGODB_PASSWORD: ${MONGODB_PASSWORD}
    volumes:
      - mongodb:/data/db
      - ./mongodb-user.js:/docker-entrypoint-initdb.d/user.js:ro
      - ./mongodb-ready.js:/ready.js:ro
    mem_limit: 3g
    stop_grace_period: 60s
    networks: [data]
    healthcheck:
      test: [CMD, mongosh, --quiet, --file, /ready.js]
      interval: 10s
      timeout: 20s
      start_period: 120s

  kafka:
    <<: *confined
    image: apache/kafka:4.2.2
    hostname: kafka
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: CLIENTS://kafka:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: CLIENTS://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CLIENTS:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: CLIENTS
      KAFKA_SASL_ENABLED_MECHANISMS: PLAIN
      KAFKA_SASL_MECHANISM_INTER_BROKER_PROTOCOL: PLAIN
      KAFKA_LISTENER_NAME_CLIENTS_PLAIN_SASL_JAAS_CONFIG: >-
        org.apache.kafka.common.security.plain.PlainLoginModule required username="cartulary"
        password="${KAFKA_PASSWORD}" user_cartulary="${KAFKA_PASSWORD}";
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      # With no replica to rely on, only a sync makes a message survive a power cut.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: 1
      KAFKA_HEAP_OPTS: -Xms512m -Xmx512m
    volumes: ['kafka:/var/lib/kafka/data']
    mem_limit: 1536m
    stop_grace_period: 60s
    networks: [data]
    healthcheck:
      test: [CMD, bash, -c, ': </dev/tcp/kafka/9092']
      interval: 10s
      start_period: 120s

  prometheus:
    <<: *confined
    profiles: [monitoring]
    image: prom/prometheus:v3.13.2
    volumes:
      - ../prometheus/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus
    secrets: [metrics-token]
    mem_limit: 512m
    ports: ['127.0.0.1:9090:9090']
    networks: [services]

networks:
  # It has a way out, for webhooks, e-mail and an identity server.
  services:
  data:
    internal: true

volumes:
  mongodb:
  kafka:
  prometheus:

secrets:
  metrics-token:
    environment: METRICS_TOKEN
