# The HR database's table of absences, as Debezium publishes it. Each text after `when`, `site` or `data` is JMESPath.
topics:
  hr.public.absences:
    - type: availability.changed
      when: value.after.status == 'APPROVED'
      site: value.after.team
      data:
        id: value.after.absence_no
        employee: value.after.login
        kind: 'lookup(value.after.reason, `{"SICK": "unavailable", "PTO": "leave"}`)'
        start: epoch_date(value.after.first_day)
        end: add_days(epoch_date(value.after.last_day), `1`)

    # A row that is deleted, no longer approved or moved to another team withdraws its absence.
    - type: availability.changed
      when: >-
        value.before.status == 'APPROVED'
        && (value.after.status != 'APPROVED' || value.after.team != value.before.team)
      site: value.before.team
      data:
        id: value.before.absence_no
        cancelled: true
