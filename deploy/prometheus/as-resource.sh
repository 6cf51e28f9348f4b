#!/bin/sh
# Prints the alerts as a PrometheusRule, for the Prometheus Operator. promtool reads only the plain form.
set -eu
cat <<END
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: cartulary
spec:
END
sed 's/^./  &/' "$(dirname "$0")/alerts.yaml"
