asyncapi: 3.0.0
info:
  title: Shiftloom
  version: 0.1.0
  description: CloudEvents 1.0. Events in may use structured or binary mode. Events out are delivered at least once.
defaultContentType: application/cloudevents+json
servers:
  local:
    host: localhost:9092
    protocol: kafka
  receiver:
    host: localhost:9000
    protocol: http
channels:
  workforce:
    address: shiftloom.workforce
    servers:
    - $ref: '#/servers/local'
    messages:
      site.configured:
        $ref: '#/components/messages/site.configured'
      employee.upserted:
        $ref: '#/components/messages/employee.upserted'
      employee.removed:
        $ref: '#/components/messages/employee.removed'
      task.upserted:
        $ref: '#/components/messages/task.upserted'
      shift.pinned:
        $ref: '#/components/messages/shift.pinned'
      week.released:
        $ref: '#/components/messages/week.released'
  availability:
    address: shiftloom.availability
    servers:
    - $ref: '#/servers/local'
    messages:
      availability.changed:
        $ref: '#/components/messages/availability.changed'
  forecasts:
    address: shiftloom.forecasts
    servers:
    - $ref: '#/servers/local'
    messages:
      forecast.updated:
        $ref: '#/components/messages/forecast.updated'
      demand.observed:
        $ref: '#/components/messages/demand.observed'
  punches:
    address: shiftloom.punches
    servers:
    - $ref: '#/servers/local'
    messages:
      punch.recorded:
        $ref: '#/components/messages/punch.recorded'
  schedule-updates:
    address: shiftloom.schedule-updates
    servers:
    - $ref: '#/servers/local'
    messages:
      schedule.updated:
        $ref: '#/components/messages/schedule.updated'
  shifts:
    address: shiftloom.shifts
    servers:
    - $ref: '#/servers/local'
    messages:
      shift.upserted:
        $ref: '#/components/messages/shift.upserted'
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - compact
  metrics:
    address: shiftloom.metrics
    servers:
    - $ref: '#/servers/local'
    messages:
      solve.finished:
        $ref: '#/components/messages/solve.finished'
  dead-letters:
    address: shiftloom.dead-letters
    servers:
    - $ref: '#/servers/local'
    messages:
      event.rejected:
        $ref: '#/components/messages/event.rejected'
  webhooks:
    address: null
    description: A POST to each address in SHIFTLOOM_WEBHOOKS, signed as Standard Webhooks specifies.
    servers:
    - $ref: '#/servers/receiver'
    messages:
      schedule.updated:
        name: shiftloom.schedule.updated.v1
        summary: What changed in one version.
        payload:
          $ref: json/events/schedule.updated.json
        contentType: application/json
      schedule.reset:
        name: shiftloom.schedule.reset.v1
        summary: Updates were missed; fetch the schedule.
        payload:
          $ref: json/events/schedule.reset.json
        contentType: application/json
operations:
  receive-workforce:
    action: receive
    channel:
      $ref: '#/channels/workforce'
  receive-availability:
    action: receive
    channel:
      $ref: '#/channels/availability'
  receive-forecasts:
    action: receive
    channel:
      $ref: '#/channels/forecasts'
  receive-punches:
    action: receive
    channel:
      $ref: '#/channels/punches'
  send-schedule-updates:
    action: send
    channel:
      $ref: '#/channels/schedule-updates'
  send-shifts:
    action: send
    channel:
      $ref: '#/channels/shifts'
  send-metrics:
    action: send
    channel:
      $ref: '#/channels/metrics'
  send-dead-letters:
    action: send
    channel:
      $ref: '#/channels/dead-letters'
  send-webhooks:
    action: send
    channel:
      $ref: '#/channels/webhooks'
components:
  messages:
    site.configured:
      name: shiftloom.site.configured.v1
      summary: A site's clock, activities, rules and prices.
      payload:
        $ref: json/events/site.configured.json
    employee.upserted:
      name: shiftloom.employee.upserted.v1
      summary: An employee joins or changes.
      payload:
        $ref: json/events/employee.upserted.json
    employee.removed:
      name: shiftloom.employee.removed.v1
      summary: An employee leaves.
      payload:
        $ref: json/events/employee.removed.json
    task.upserted:
      name: shiftloom.task.upserted.v1
      summary: A task is added, changed or withdrawn.
      payload:
        $ref: json/events/task.upserted.json
    shift.pinned:
      name: shiftloom.shift.pinned.v1
      summary: A manager fixes a shift, a day off or an activity.
      payload:
        $ref: json/events/shift.pinned.json
    week.released:
      name: shiftloom.week.released.v1
      summary: From now on, changes to this week have a price.
      payload:
        $ref: json/events/week.released.json
    availability.changed:
      name: shiftloom.availability.changed.v1
      summary: An absence or a preference.
      payload:
        $ref: json/events/availability.changed.json
    forecast.updated:
      name: shiftloom.forecast.updated.v1
      summary: New demand for some periods.
      payload:
        $ref: json/events/forecast.updated.json
    demand.observed:
      name: shiftloom.demand.observed.v1
      summary: The staff that were really needed in some periods.
      payload:
        $ref: json/events/demand.observed.json
    punch.recorded:
      name: shiftloom.punch.recorded.v1
      summary: Someone clocks in or out.
      payload:
        $ref: json/events/punch.recorded.json
    schedule.updated:
      name: shiftloom.schedule.updated.v1
      summary: What changed in one version, keyed by site.
      payload:
        $ref: json/events/schedule.updated.json
    shift.upserted:
      name: shiftloom.shift.upserted.v1
      summary: One shift, keyed by its id. A tombstone removes it.
      payload:
        $ref: json/events/shift.upserted.json
    solve.finished:
      name: shiftloom.solve.finished.v1
      summary: Timings and quality of one solve, keyed by site.
      payload:
        $ref: json/events/solve.finished.json
    event.rejected:
      name: shiftloom.event.rejected.v1
      summary: An event that was not taken, and why.
      payload:
        $ref: json/events/event.rejected.json
