route:
  receiver: on-call
  # Not by object: a storm that fails many objects makes one notification.
  group_by: [alertname, severity]
  group_wait: 1m
  group_interval: 15m
  repeat_interval: 24h
receivers:
  # Add your pager, chat or mail here. Until then, alerts only show in Alertmanager's own page.
  - name: on-call
