rule_files: [rules.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'realcov_ready', values: '1 0x30'}
    alert_rule_test:
      - {alertname: RealcovNoWorker, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovNoWorker
        eval_time: 10m
        exp_alerts:
          - exp_labels: {service: realcov, severity: critical}
            exp_annotations:
              summary: No worker is taking events
              description: No covariance is being published.
              runbook: docs/runbook.md#realcovnoworker
  - interval: 1m
    input_series:
      - {series: 'realcov_ready{instance="a"}', values: '1 0x30'}
    alert_rule_test:
      - {alertname: RealcovWorkerNotReady, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovWorkerNotReady
        eval_time: 20m
        exp_alerts:
          - exp_labels: {service: realcov, severity: warning, instance: a}
            exp_annotations:
              summary: A worker is not ready
              description: a is still starting, rebalancing or recovering.
              runbook: docs/runbook.md#realcovworkernotready
  - interval: 1m
    input_series:
      - {series: 'up{job="realcov-poller", instance="a"}', values: '1 0x30'}
    alert_rule_test:
      - {alertname: RealcovDown, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {service: realcov, severity: critical, job: realcov-poller, instance: a}
            exp_annotations:
              summary: A realcov process does not answer
              description: realcov-poller at a cannot be scraped.
              runbook: docs/runbook.md#realcovdown
  - interval: 1m
    input_series:
      - {series: 'realcov_lag{topic="tle"}', values: '0 10+10x60'}
      - {series: 'realcov_lag{topic="od-solutions"}', values: '900-10x60'}
    alert_rule_test:
      - {alertname: RealcovLagging, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovLagging
        eval_time: 40m
        exp_alerts:
          - exp_labels: {service: realcov, severity: warning, topic: tle}
            exp_annotations:
              summary: Inputs are waiting, and the queue is not shrinking
              description: The lag of tle has not fallen for 30 minutes.
              runbook: docs/runbook.md#realcovlagging
  - interval: 1m
    input_series:
      - {series: 'realcov_events_total{outcome="dead_letter"}', values: '0 0 1x30'}
    alert_rule_test:
      - {alertname: RealcovDeadLetters, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovDeadLetters
        eval_time: 10m
        exp_alerts:
          - exp_labels: {service: realcov, severity: warning}
            exp_annotations:
              summary: Inputs were refused
              description: The dead-letter topic has each input and its cause.
              runbook: docs/runbook.md#realcovdeadletters
  - interval: 1m
    input_series:
      - {series: 'realcov_feed_failures_total{feed="folder", cause="rejected"}', values: '0 0 1x30'}
    alert_rule_test:
      - {alertname: RealcovFeedFailing, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovFeedFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {service: realcov, severity: warning, feed: folder}
            exp_annotations:
              summary: A feed gives errors
              description: A request to folder failed, or a record from it was rejected.
              runbook: docs/runbook.md#realcovfeedfailing
  - interval: 1m
    input_series:
      - {series: 'realcov_weather_issued_timestamp_seconds', values: '-259000x60'}
    alert_rule_test:
      - {alertname: RealcovForecastStale, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovForecastStale
        eval_time: 30m
        exp_alerts:
          - exp_labels: {service: realcov, severity: warning}
            exp_annotations:
              summary: The space-weather forecast is over 3 days old
              description: A storm that is coming would not widen any covariance.
              runbook: docs/runbook.md#realcovforecaststale
  - interval: 1m
    input_series:
      - {series: 'realcov_sink_failing{sink="slack"}', values: '0 1x30'}
    alert_rule_test:
      - {alertname: RealcovDeliveryFailing, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovDeliveryFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {service: realcov, severity: critical, sink: slack}
            exp_annotations:
              summary: Alerts are not being delivered
              description: Deliveries to slack fail. The alerts wait on their topic.
              runbook: docs/runbook.md#realcovdeliveryfailing
  - interval: 1m
    input_series:
      - {series: 'realcov_fleet_objects{regime="leo", verdict="fail"}', values: '5 40x90'}
      - {series: 'realcov_fleet_objects{regime="leo", verdict="good"}', values: '60x91'}
      - {series: 'realcov_fleet_objects{regime="geo", verdict="fail"}', values: '20x91'}
      - {series: 'realcov_fleet_objects{regime="geo", verdict="good"}', values: '200x91'}
    alert_rule_test:
      - {alertname: RealcovRegimeFailing, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovRegimeFailing
        eval_time: 70m
        exp_alerts:
          - exp_labels: {service: realcov, severity: warning, regime: leo}
            exp_annotations:
              summary: Over a quarter of a regime fails the assessment
              description: Many covariances in leo are unrealistic at once.
              runbook: docs/runbook.md#realcovregimefailing
  - interval: 1m
    input_series:
      - {series: 'realcov_objects_unlisted', values: '0 3x30'}
    alert_rule_test:
      - {alertname: RealcovObjectsUnlisted, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovObjectsUnlisted
        eval_time: 20m
        exp_alerts:
          - exp_labels: {service: realcov, severity: warning}
            exp_annotations:
              summary: Some objects have no series of their own
              description: A worker holds more operator and watched objects than metrics.most_objects.
              runbook: docs/runbook.md#realcovobjectsunlisted
  - interval: 1m
    input_series:
      - {series: 'up{job="kubernetes-pods", instance="a"}', values: '1 0x30'}
      - {series: 'realcov_ready{job="kubernetes-pods", instance="a"}', values: '1 stale'}
      - {series: 'up{job="kubernetes-pods", instance="b", pod="realcov-worker-1"}', values: '0x30'}
      - {series: 'up{job="kubernetes-pods", instance="c", pod="other"}', values: '1 0x30'}
    alert_rule_test:
      - alertname: RealcovDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {service: realcov, severity: critical, job: kubernetes-pods, instance: a}
            exp_annotations:
              summary: A realcov process does not answer
              description: kubernetes-pods at a cannot be scraped.
              runbook: docs/runbook.md#realcovdown
          - exp_labels:
              {service: realcov, severity: critical, job: kubernetes-pods, instance: b, pod: realcov-worker-1}
            exp_annotations:
              summary: A realcov process does not answer
              description: kubernetes-pods at b cannot be scraped.
              runbook: docs/runbook.md#realcovdown
  - interval: 1m
    input_series:
      - {series: 'up{job="realcov-poller", instance="a"}', values: '_x30 1x5 stale'}
      - {series: 'up{job="realcov-poller", instance="b"}', values: '_x60 1x30'}
    alert_rule_test:
      # There has never been one, then it has stopped, and then it is back at another address.
      - {alertname: RealcovPollerGone, eval_time: 25m, exp_alerts: []}
      - alertname: RealcovPollerGone
        eval_time: 55m
        exp_alerts:
          - exp_labels: {service: realcov, severity: critical}
            exp_annotations:
              summary: The poller has gone
              description: No feed is being polled, and no silence alert can be raised.
              runbook: docs/runbook.md#realcovpollergone
      - {alertname: RealcovPollerGone, eval_time: 70m, exp_alerts: []}
  - interval: 1m
    input_series:
      - {series: 'realcov_stalled{instance="a"}', values: '0 0 1x30'}
      - {series: 'realcov_bugs_total', values: '0 0 1x30'}
    alert_rule_test:
      - {alertname: RealcovStalled, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovStalled
        eval_time: 3m
        exp_alerts:
          - exp_labels: {service: realcov, severity: critical, instance: a}
            exp_annotations:
              summary: A worker has stalled
              description: a makes no progress, or has lost its consumer group.
              runbook: docs/runbook.md#realcovstalled
      - {alertname: RealcovBug, eval_time: 1m, exp_alerts: []}
      - alertname: RealcovBug
        eval_time: 10m
        exp_alerts:
          - exp_labels: {service: realcov, severity: warning}
            exp_annotations:
              summary: A step failed through a fault of realcov
              description: A worker's log has the traceback, and the dead-letter topic has the input.
              runbook: docs/runbook.md#realcovbug
  - interval: 1m
    input_series:
      - {series: 'realcov_weather_issued_timestamp_seconds', values: '-259000x60'}
      - {series: 'realcov_weather_simulated', values: '1x60'}
    alert_rule_test:
      - {alertname: RealcovForecastStale, eval_time: 30m, exp_alerts: []}
