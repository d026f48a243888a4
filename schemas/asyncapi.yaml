asyncapi: 3.0.0
info:
  title: realcov
  version: 0.1.0
  description: Messages are keyed by object id. Skip a `kind` that you do not know.
defaultContentType: application/json
servers:
  local:
    host: 127.0.0.1:9092
    protocol: kafka
channels:
  tle:
    address: realcov.tle
    messages:
      element_set:
        summary: One SGP4 element set of one object.
        payload:
          $ref: ./element_set.schema.json
      reset:
        summary: 'Forget one of an object''s tracks, and resolve its alerts. The next
          input starts a new one.


          It travels on the topic of the track''s inputs, so that it has one order
          with them.'
        payload:
          $ref: ./reset.schema.json
  od-solutions:
    address: realcov.od-solutions
    messages:
      od_solution:
        summary: An epoch state, with what is needed to predict from it.
        payload:
          $ref: ./od_solution.schema.json
      ephemeris:
        summary: Part of a definitive ephemeris, or of the operator's own prediction.
        payload:
          $ref: ./ephemeris.schema.json
      tune:
        summary: Apply the object's standing proposal, or else tune it now. With `mode`,
          only set that.
        payload:
          $ref: ./tune.schema.json
      reset:
        summary: 'Forget one of an object''s tracks, and resolve its alerts. The next
          input starts a new one.


          It travels on the topic of the track''s inputs, so that it has one order
          with them.'
        payload:
          $ref: ./reset.schema.json
  conjunctions:
    address: realcov.conjunctions
    messages:
      conjunction:
        summary: A screener's prediction of one close approach. It is keyed by its
          primary.
        payload:
          $ref: ./conjunction.schema.json
      reset:
        summary: 'Forget one of an object''s tracks, and resolve its alerts. The next
          input starts a new one.


          It travels on the topic of the track''s inputs, so that it has one order
          with them.'
        payload:
          $ref: ./reset.schema.json
  space-weather:
    address: realcov.space-weather
    messages:
      space_weather:
        summary: 'Daily solar and geomagnetic indices from one source: observed, forecast,
          or both.'
        payload:
          $ref: ./space_weather.schema.json
  covariances:
    address: realcov.covariances
    messages:
      tle_covariance:
        summary: A predicted state and covariance from an element set, for any time
          in its span.
        payload:
          $ref: ./tle_covariance.schema.json
      ephemeris_covariance:
        summary: Part of a predicted ephemeris with covariance. Every part repeats
          what describes it.
        payload:
          $ref: ./ephemeris_covariance.schema.json
  assessments:
    address: realcov.assessments
    messages:
      assessment:
        summary: An object's covariances, as they were published, against what came
          later. One a day.
        payload:
          $ref: ./assessment.schema.json
  tunings:
    address: realcov.tunings
    messages:
      tuning:
        summary: One attempt to tune an object's covariances, whatever came of it.
        payload:
          $ref: ./tuning.schema.json
  collision-risks:
    address: realcov.collision-risks
    messages:
      collision_risk:
        summary: The risk of one close approach. It supersedes every earlier message
          of the same event.
        payload:
          $ref: ./collision_risk.schema.json
  alerts:
    address: realcov.alerts
    messages:
      tuning_required:
        summary: Sent when an object's covariances fail the assessment, fail in a
          new way, and recover.
        payload:
          $ref: ./tuning_required.schema.json
      storm:
        summary: Sent for the whole fleet when a geomagnetic storm is forecast, worsens,
          or is over.
        payload:
          $ref: ./storm.schema.json
      silence:
        summary: Sent when a feed or a watched object goes quiet, and when it is heard
          from again.
        payload:
          $ref: ./silence.schema.json
      input:
        summary: Sent when an object's inputs keep its covariances from a proper test,
          and when that ends.
        payload:
          $ref: ./input.schema.json
      collision:
        summary: Sent when an event calls for action or tuning changes its decision,
          and when that ends.
        payload:
          $ref: ./collision.schema.json
  dead-letters:
    address: realcov.dead-letters
    messages:
      dead_letter:
        summary: An input that could not be used, and why.
        payload:
          $ref: ./dead_letter.schema.json
operations:
  tle:
    action: receive
    channel:
      $ref: '#/channels/tle'
  od-solutions:
    action: receive
    channel:
      $ref: '#/channels/od-solutions'
  conjunctions:
    action: receive
    channel:
      $ref: '#/channels/conjunctions'
  space-weather:
    action: receive
    channel:
      $ref: '#/channels/space-weather'
  covariances:
    action: send
    channel:
      $ref: '#/channels/covariances'
  assessments:
    action: send
    channel:
      $ref: '#/channels/assessments'
  tunings:
    action: send
    channel:
      $ref: '#/channels/tunings'
  collision-risks:
    action: send
    channel:
      $ref: '#/channels/collision-risks'
  alerts:
    action: send
    channel:
      $ref: '#/channels/alerts'
  dead-letters:
    action: send
    channel:
      $ref: '#/channels/dead-letters'
