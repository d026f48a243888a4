# About the service itself. Alerts about objects, storms and quiet feeds come by `realcov subscribe`.
groups:
  - name: realcov
    rules:
      - alert: RealcovNoWorker
        expr: absent(realcov_ready == 1)
        for: 5m
        labels: {service: realcov, severity: critical}
        annotations:
          summary: No worker is taking events
          description: "No covariance is being published."
          runbook: docs/runbook.md#realcovnoworker
      - alert: RealcovWorkerNotReady
        expr: realcov_ready == 0
        for: 15m
        labels: {service: realcov, severity: warning}
        annotations:
          summary: A worker is not ready
          description: "{{ $labels.instance }} is still starting, rebalancing or recovering."
          runbook: docs/runbook.md#realcovworkernotready
      - alert: RealcovDown
        # Kubernetes puts many programs in one job, so a target is also known by its pod's labels,
        # or by the metrics that it gave before.
        expr: >-
          up == 0 and on (job, instance) (
            up{job=~"realcov.*"} or up{app_kubernetes_io_name=~"realcov.*"} or up{pod=~"realcov.*"}
            or last_over_time(realcov_ready[1d])
            or last_over_time(realcov_feed_heard_timestamp_seconds[1d])
            or last_over_time(realcov_sink_waiting[1d])
          )
        for: 5m
        labels: {service: realcov, severity: critical}
        annotations:
          summary: A realcov process does not answer
          description: "{{ $labels.job }} at {{ $labels.instance }} cannot be scraped."
          runbook: docs/runbook.md#realcovdown
      - alert: RealcovPollerGone
        # A target that is found by discovery vanishes when its container stops, and is never down.
        expr: >-
          count(last_over_time(up{job="realcov-poller"}[7d])) unless count(up{job="realcov-poller"})
          or
          count(last_over_time(realcov_feed_heard_timestamp_seconds[7d]))
          unless count(realcov_feed_heard_timestamp_seconds)
        for: 10m
        labels: {service: realcov, severity: critical}
        annotations:
          summary: The poller has gone
          description: "No feed is being polled, and no silence alert can be raised."
          runbook: docs/runbook.md#realcovpollergone
      - alert: RealcovStalled
        expr: realcov_stalled == 1
        labels: {service: realcov, severity: critical}
        annotations:
          summary: A worker has stalled
          description: "{{ $labels.instance }} makes no progress, or has lost its consumer group."
          runbook: docs/runbook.md#realcovstalled
      - alert: RealcovBug
        expr: sum(increase(realcov_bugs_total[1h])) > 0
        for: 1m
        labels: {service: realcov, severity: warning}
        annotations:
          summary: A step failed through a fault of realcov
          description: "A worker's log has the traceback, and the dead-letter topic has the input."
          runbook: docs/runbook.md#realcovbug
      - alert: RealcovLagging
        expr: >-
          sum by (topic) (realcov_lag) > 0
          and sum by (topic) (realcov_lag) >= sum by (topic) (realcov_lag offset 15m)
        for: 15m
        labels: {service: realcov, severity: warning}
        annotations:
          summary: Inputs are waiting, and the queue is not shrinking
          description: "The lag of {{ $labels.topic }} has not fallen for 30 minutes."
          runbook: docs/runbook.md#realcovlagging
      - alert: RealcovDeadLetters
        expr: sum(increase(realcov_events_total{outcome="dead_letter"}[1h])) > 0
        for: 1m
        labels: {service: realcov, severity: warning}
        annotations:
          summary: Inputs were refused
          description: "The dead-letter topic has each input and its cause."
          runbook: docs/runbook.md#realcovdeadletters
      - alert: RealcovFeedFailing
        expr: sum by (feed) (increase(realcov_feed_failures_total[3h])) > 0
        for: 1m
        labels: {service: realcov, severity: warning}
        annotations:
          summary: A feed gives errors
          description: "A request to {{ $labels.feed }} failed, or a record from it was rejected."
          runbook: docs/runbook.md#realcovfeedfailing
      - alert: RealcovForecastStale
        expr: >-
          time() - max(realcov_weather_issued_timestamp_seconds) > 3 * 86400
          unless max(realcov_weather_simulated) == 1
        for: 15m
        labels: {service: realcov, severity: warning}
        annotations:
          summary: The space-weather forecast is over 3 days old
          description: "A storm that is coming would not widen any covariance."
          runbook: docs/runbook.md#realcovforecaststale
      - alert: RealcovDeliveryFailing
        expr: realcov_sink_failing == 1
        for: 10m
        labels: {service: realcov, severity: critical}
        annotations:
          summary: Alerts are not being delivered
          description: "Deliveries to {{ $labels.sink }} fail. The alerts wait on their topic."
          runbook: docs/runbook.md#realcovdeliveryfailing
      - alert: RealcovRegimeFailing
        expr: >-
          sum by (regime) (realcov_fleet_objects{verdict="fail"}) > 10
          and sum by (regime) (realcov_fleet_objects{verdict="fail"})
          > 0.25 * sum by (regime) (realcov_fleet_objects{verdict!="insufficient_data"})
        for: 1h
        labels: {service: realcov, severity: warning}
        annotations:
          summary: Over a quarter of a regime fails the assessment
          description: "Many covariances in {{ $labels.regime }} are unrealistic at once."
          runbook: docs/runbook.md#realcovregimefailing
      - alert: RealcovObjectsUnlisted
        expr: sum(realcov_objects_unlisted) > 0
        for: 15m
        labels: {service: realcov, severity: warning}
        annotations:
          summary: Some objects have no series of their own
          description: "A worker holds more operator and watched objects than metrics.most_objects."
          runbook: docs/runbook.md#realcovobjectsunlisted
