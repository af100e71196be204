groups:
  - name: ees
    rules:
      - {alert: NodeDown, for: 1m, expr: 'up{job="ees"} == 0'}
      - {alert: DatabaseDown, for: 1m, expr: 'ees_database_up == 0'}
      - alert: RequestsFailing
        for: 2m
        expr: >
          sum(rate(ees_errors_total{code=~"InternalError|ServiceUnavailable"}[5m]))
          - sum(rate(ees_refused_total[5m]))
          > 0.01 * sum(rate(ees_requests_total[5m])) unless on() max(ees_maintenance) == 1
      - {alert: CallersRefused, for: 10m, expr: 'sum by (work) (rate(ees_refused_total[5m])) > 0'}
      - alert: EnquiriesSlow
        for: 10m
        expr: >
          histogram_quantile(0.9,
          sum by (le) (rate(ees_request_seconds_bucket{route=~"(SOAP|JSON|XML)/.+"}[10m]))) > 3
      - {alert: NoWorker, for: 5m, expr: 'max(ees_nodes{service="worker"}) == 0'}
      - {alert: ClockInDoubt, for: 5m, expr: 'max(ees_clocks_in_doubt) > 0'}
      - {alert: JobsFailed, expr: 'max by (kind) (ees_jobs{state="failed"}) > 0'}
      - alert: JobsOverdue
        expr: max by (kind) (ees_jobs_overdue_seconds) > 3600 unless on() max(ees_maintenance) == 1
      - {alert: ErdsLate, expr: 'max by (sender) (ees_erds_files_missed) > 0'}
      - {alert: CssLate, expr: 'max(ees_feed_age_seconds{feed="css"}) > 25 * 3600'}
      - {alert: StandbyLost, for: 1m, expr: 'max(ees_standbys) < 2'}
      - {alert: LogNotArchived, for: 5m, expr: 'max(ees_log_archiving_up) == 0'}
      - alert: BackupOld
        for: 10m
        expr: max(ees_backup_age_seconds) > 26 * 3600 or absent(ees_backup_age_seconds)
      - {alert: CertificateExpiring, expr: 'ees_certificate_left_seconds < 21 * 86400'}
