#!/bin/sh
# Many tests need Postgres, and a few Chromium, PgBouncer or Compose. Install them where we may.
# Otherwise those tests are skipped, except in CI, where they fail.
PATH=$PATH:/usr/sbin
cd "$(dirname "$0")/.." || exit
# Debian 12 has only Compose 1.
if [ ! -x .venv/bin/docker-compose ] && command -v micromamba >/dev/null; then
    micromamba create -y -q -p "$PWD/.venv/compose" -c conda-forge 'docker-compose>=2' &&
        ln -sf ../compose/bin/docker-compose .venv/bin/
fi
missing=
for program in chromium pgbouncer; do
    command -v $program >/dev/null || missing="$missing $program"
done
.venv/bin/python -c 'import sys, tests.postgres as p; sys.exit(not p.find_programs())' ||
    missing="$missing postgresql"
[ -z "$missing" ] && exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    echo "Installing$missing ..."
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $missing >/dev/null
else
    echo "Not installed:$missing. The tests that need them will be skipped."
fi
