# The cases that every SDK must pass. README.md describes the tasks and their results.
#
# An event is written as a letter, which is its viewContext. `exchanges` lists every request that the server must
# receive, in order, with the reply to it:
#   sent    The events in the request, or `token` for a request for an OAuth token.
#   key     A label for the idempotency key. Equal labels mean equal keys, and different labels mean different keys.
#   bearer  The access token that the request must carry. The default is the API key.
#   reply   `stored`, `drop` (the connection closes with no reply), `cut` (it closes in the middle of the body), or:
#             token       An access token to grant.
#             status      With `code`, an error of the API. With `oauthError`, an error of the token endpoint. With
#                         neither, a proxy's reply, whose text is `body` or else an HTML page.
#             refused     The error codes of a batch's invalid events, by index.
#             headers     More headers.
#             retryAfter  `{ seconds }` or `{ dateInSeconds }`. The next request must not come earlier.
# The API's errors have the request id `request-N`, where N counts the case's requests from 1.

- name: a write is retried with one idempotency key after a lost reply, a broken reply and a 502
  task: { action: submit, events: [a] }
  exchanges:
    - { sent: [a], key: 1, reply: drop }
    - { sent: [a], key: 1, reply: cut }
    - { sent: [a], key: 1, reply: { status: 502 } }
    - { sent: [a], key: 1, reply: stored }
  result: [{ stored: a }]

- name: a batch call is retried with one idempotency key after a 408 and a 429
  task: { action: batch, events: [a, b] }
  exchanges:
    - { sent: [a, b], key: 1, reply: { status: 408, code: request_timeout } }
    - { sent: [a, b], key: 1, reply: { status: 429, code: rate_limited } }
    - { sent: [a, b], key: 1, reply: stored }
  result: { stored: 2 }

- name: two equal writes have different idempotency keys
  task: { action: submit, events: [a, a] }
  exchanges:
    - { sent: [a], key: 1, reply: stored }
    - { sent: [a], key: 2, reply: stored }
  result: [{ stored: a }, { stored: a }]

- name: the caller's own idempotency key is sent with every attempt
  task: { action: submit, events: [a], idempotencyKey: order-17 }
  exchanges:
    - { sent: [a], key: order-17, reply: { status: 503, code: unavailable } }
    - { sent: [a], key: order-17, reply: stored }
  result: [{ stored: a }]

- name: a call is retried three times by default, and fails with the last error
  task: { action: submit, events: [a] }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 500, code: internal_error } }
    - { sent: [a], key: 1, reply: { status: 500, code: internal_error } }
    - { sent: [a], key: 1, reply: { status: 500, code: internal_error } }
    - { sent: [a], key: 1, reply: { status: 503, code: unavailable } }
  result: [{ error: { code: unavailable, status: 503, requestId: request-4 } }]

- name: with no retries, a lost reply is a connection error
  task: { action: submit, events: [a], client: { maxRetries: 0 } }
  exchanges:
    - { sent: [a], key: 1, reply: drop }
  result: [{ error: { code: connection_error, status: 0, requestId: '' } }]

- name: a refused event is not retried
  task: { action: submit, events: [a, b] }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 422, code: invalid_metadata } }
    - { sent: [b], key: 2, reply: stored }
  result: [{ error: { code: invalid_metadata, status: 422, requestId: request-1 } }, { stored: b }]

- name: a refused batch call fails as a whole
  task: { action: batch, events: [a, b] }
  exchanges:
    - { sent: [a, b], key: 1, reply: { status: 422, code: unknown_widget, refused: { 1: unknown_widget } } }
  result: { error: { code: unknown_widget, status: 422, requestId: request-1 } }

# Retry-After and the quota

- name: Retry-After in seconds is waited for
  task: { action: submit, events: [a] }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 429, code: rate_limited, retryAfter: { seconds: 2 } } }
    - { sent: [a], key: 1, reply: stored }
  result: [{ stored: a }]

- name: Retry-After as a date is waited for
  task: { action: submit, events: [a] }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 503, retryAfter: { dateInSeconds: 2 } } }
    - { sent: [a], key: 1, reply: stored }
  result: [{ stored: a }]

- name: a Retry-After that is past or unreadable does not prevent a retry
  task: { action: submit, events: [a] }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 503, retryAfter: { dateInSeconds: -3600 } } }
    - { sent: [a], key: 1, reply: { status: 503, headers: { Retry-After: soon } } }
    - { sent: [a], key: 1, reply: { status: 503, headers: { Retry-After: '-5' } } }
    - { sent: [a], key: 1, reply: stored }
  result: [{ stored: a }]

- name: a Retry-After that is too long fails the call at once
  task: { action: submit, events: [a, b, c] }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 429, code: rate_limited, headers: { Retry-After: '62' } } }
    - { sent: [b], key: 2, reply: { status: 503, headers: { Retry-After: 'Fri, 01 Jan 2100 00:00:00 GMT' } } }
    - { sent: [c], key: 3, reply: { status: 503, headers: { Retry-After: '99999999999999999999' } } }
  result:
    - error: { code: rate_limited, status: 429, requestId: request-1 }
    - error: { code: unexpected_reply, status: 503, requestId: '' }
    - error: { code: unexpected_reply, status: 503, requestId: '' }

- name: the longest Retry-After can be set
  task: { action: submit, events: [a], client: { maxRetryAfterSeconds: 1 } }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 429, code: rate_limited, retryAfter: { seconds: 1 } } }
    - { sent: [a], key: 1, reply: { status: 429, code: rate_limited, retryAfter: { seconds: 2 } } }
  result: [{ error: { code: rate_limited, status: 429, requestId: request-2 } }]

- name: an exhausted quota fails the call at once, however soon it resets
  task: { action: submit, events: [a] }
  exchanges:
    - sent: [a]
      key: 1
      reply: &quota
        status: 429
        code: quota_exceeded
        headers: { Retry-After: '1', X-Quota-Resets-At: '2026-03-03T00:00:00.000Z' }
  result: [{ error: { code: quota_exceeded, status: 429, requestId: request-1 } }]

# Replies that do not come from a hub

- name: a proxy's error page is retried if its status is transient
  task: { action: submit, events: [a], client: { maxRetries: 1 } }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 500 } }
    - { sent: [a], key: 1, reply: { status: 504, headers: { X-Request-ID: from-the-proxy } } }
  result: [{ error: { code: unexpected_reply, status: 504, requestId: from-the-proxy } }]

- name: a proxy's other replies fail the call, and a redirect is not followed
  task: { action: submit, events: [a, b, c, d, e] }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 404 } }
    - { sent: [b], key: 2, reply: { status: 301, headers: { Location: /elsewhere } } }
    - { sent: [c], key: 3, reply: { status: 200 } }
    - { sent: [d], key: 4, reply: { status: 400, body: '{"error":{},"details":"none","value":1}' } }
    - { sent: [e], key: 5, reply: { status: 403, body: '' } }
  result:
    - error: { code: unexpected_reply, status: 404, requestId: '' }
    - error: { code: unexpected_reply, status: 301, requestId: '' }
    - error: { code: unexpected_reply, status: 200, requestId: '' }
    - error: { code: unexpected_reply, status: 400, requestId: '' }
    - error: { code: unexpected_reply, status: 403, requestId: '' }

# OAuth

- name: one token serves several calls
  task: { action: submit, events: [a, b], oauth: true }
  exchanges:
    - { sent: token, reply: { token: first } }
    - { sent: [a], key: 1, bearer: first, reply: stored }
    - { sent: [b], key: 2, bearer: first, reply: stored }
  result: [{ stored: a }, { stored: b }]

- name: after a 401 the token is renewed and the call repeated, even with no retries
  task: { action: submit, events: [a, b], oauth: true, client: { maxRetries: 0 } }
  exchanges:
    - { sent: token, reply: { token: first } }
    - { sent: [a], key: 1, bearer: first, reply: &unauthorized { status: 401, code: invalid_api_key } }
    - { sent: token, reply: { token: second } }
    - { sent: [a], key: 1, bearer: second, reply: stored }
    - { sent: [b], key: 2, bearer: second, reply: stored }
  result: [{ stored: a }, { stored: b }]

- name: a 401 for the renewed token fails the call
  task: { action: submit, events: [a], oauth: true }
  exchanges:
    - { sent: token, reply: { token: first } }
    - { sent: [a], key: 1, bearer: first, reply: *unauthorized }
    - { sent: token, reply: { token: second } }
    - { sent: [a], key: 1, bearer: second, reply: *unauthorized }
  result: [{ error: { code: invalid_api_key, status: 401, requestId: request-4 } }]

- name: a 401 for an API key fails the call
  task: { action: submit, events: [a] }
  exchanges:
    - { sent: [a], key: 1, reply: *unauthorized }
  result: [{ error: { code: invalid_api_key, status: 401, requestId: request-1 } }]

- name: a token request is retried after a transient error
  task: { action: submit, events: [a], oauth: true }
  exchanges:
    - { sent: token, reply: { status: 503 } }
    - { sent: token, reply: { token: first } }
    - { sent: [a], key: 1, bearer: first, reply: stored }
  result: [{ stored: a }]

- name: a refused token request fails the call with OAuth's error code
  task: { action: submit, events: [a], oauth: true }
  exchanges:
    - { sent: token, reply: { status: 400, oauthError: invalid_scope } }
  result: [{ error: { code: invalid_scope, status: 400, requestId: request-1 } }]

# The reporter

- name: the reporter sends batches in order, and the rest when it is closed
  task: { action: report, events: [a, b, c, d, e], batchSize: 2 }
  exchanges:
    - { sent: [a, b], key: 1, reply: stored }
    - { sent: [c, d], key: 2, reply: stored }
    - { sent: [e], key: 3, reply: stored }
  result: []

- name: the reporter retries a batch with one key, beyond the client's number of retries
  task: { action: report, events: [a, b], client: { maxRetries: 0 } }
  exchanges:
    - { sent: [a, b], key: 1, reply: drop }
    - { sent: [a, b], key: 1, reply: { status: 503, code: unavailable, retryAfter: { seconds: 2 } } }
    - { sent: [a, b], key: 1, reply: stored }
  result: []

- name: the reporter splits a batch that is too large, and drops only an event that is too large itself
  task: { action: report, events: [a, b, c, d, e] }
  exchanges:
    - { sent: [a, b, c, d, e], key: 1, reply: { status: 413, code: payload_too_large } }
    - { sent: [a, b, c], key: 2, reply: { status: 413 } }
    - { sent: [a, b], key: 3, reply: stored }
    - { sent: [c], key: 4, reply: { status: 413 } }
    - { sent: [d, e], key: 5, reply: stored }
  result: [{ dropped: c, error: { code: unexpected_reply, status: 413, requestId: '' } }]

- name: the reporter drops each refused event with its own error, and sends the others with a new key
  task: { action: report, events: [a, b, c, d] }
  exchanges:
    - sent: [a, b, c, d]
      key: 1
      reply: { status: 422, code: unknown_widget, refused: { 1: unknown_widget, 3: invalid_metadata } }
    - { sent: [a, c], key: 2, reply: stored }
  result:
    - { dropped: b, error: { code: unknown_widget, status: 422, requestId: request-1 } }
    - { dropped: d, error: { code: invalid_metadata, status: 422, requestId: request-1 } }

- name: the reporter sends nothing more of a batch whose events are all refused
  task: { action: report, events: [a] }
  exchanges:
    - { sent: [a], key: 1, reply: { status: 422, code: retired_type, refused: { 0: retired_type } } }
  result: [{ dropped: a, error: { code: retired_type, status: 422, requestId: request-1 } }]

- name: the reporter drops a refused batch whole if the error names none of its events
  task: { action: report, events: [a, b] }
  exchanges:
    - { sent: [a, b], key: 1, reply: { status: 422, code: unknown_widget, refused: { 7: retired_type } } }
  result:
    - { dropped: a, error: { code: unknown_widget, status: 422, requestId: request-1 } }
    - { dropped: b, error: { code: unknown_widget, status: 422, requestId: request-1 } }

- name: the reporter drops a batch that exceeds the quota, and goes on to the next
  task: { action: report, events: [a, b], batchSize: 1 }
  exchanges:
    - { sent: [a], key: 1, reply: *quota }
    - { sent: [b], key: 2, reply: stored }
  result: [{ dropped: a, error: { code: quota_exceeded, status: 429, requestId: request-1 } }]

# Webhooks. The receiver's secret is `current`. `delivery` says how a delivery differs from a genuine one:
#   signedWith  The secrets that sign it, in the order of the signatures.
#   ageSeconds  How long ago it was signed.
#   replace     A text of the body, and what replaces it after signing.
#   headers     Headers that are replaced after signing. Null removes a header.

- name: a genuine webhook is accepted
  task: { action: verify, delivery: {} }
  result: &accepted { event: interaction_event.created }

- name: a webhook is accepted during a rotation, if the receiver's secret made the first signature
  task: { action: verify, delivery: { signedWith: [current, other] } }
  result: *accepted

- name: a webhook is accepted during a rotation, if the receiver's secret made the second signature
  task: { action: verify, delivery: { signedWith: [other, current] } }
  result: *accepted

- name: a webhook that is two minutes old is accepted
  task: { action: verify, delivery: { ageSeconds: 120 } }
  result: *accepted

- name: a stale webhook is refused
  task: { action: verify, delivery: { ageSeconds: 310 } }
  result: &refused { error: { code: invalid_webhook, status: 0, requestId: '' } }

- name: a webhook from the future is refused
  task: { action: verify, delivery: { ageSeconds: -600 } }
  result: *refused

- name: a webhook that another secret signed is refused
  task: { action: verify, delivery: { signedWith: [other] } }
  result: *refused

- name: a webhook whose body was changed is refused
  task: { action: verify, delivery: { replace: [café, cafe] } }
  result: *refused

- name: a webhook whose id was changed is refused
  task: { action: verify, delivery: { headers: { webhook-id: another } } }
  result: *refused

- name: a webhook whose timestamp is not a number is refused
  task: { action: verify, delivery: { headers: { webhook-timestamp: now } } }
  result: *refused

- name: a webhook with a malformed signature is refused
  task: { action: verify, delivery: { headers: { webhook-signature: 'v1,! v1, v1' } } }
  result: *refused

- name: a webhook with no signature is refused
  task: { action: verify, delivery: { headers: { webhook-signature: null } } }
  result: *refused

- name: an empty secret verifies nothing, not even a webhook that was signed with it
  task: { action: verify, secret: empty, delivery: { signedWith: [empty] } }
  result: *refused
