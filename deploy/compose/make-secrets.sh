#!/bin/sh
# Writes the secrets that compose.yaml needs to .env, which only its owner can read.
set -eu
cd "$(dirname "$0")"

if [ -e .env ]; then
  echo 'There is a .env already, and MongoDB keeps the passwords that it first had.' >&2
  exit 1
fi

secrets=
for name in CARTULARY_AUTH_SECRET MONGODB_ROOT_PASSWORD MONGODB_PASSWORD KAFKA_PASSWORD; do
  secrets="$secrets $name=$(openssl rand -hex 32)"
done
umask 077
printf '%s\n' $secrets >.env
