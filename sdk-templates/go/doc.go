// Package ihf sends events and annotations to an Interaction Hub, and verifies its webhooks.
//
// Each registered event type is a Go type that implements [Metadata]. Use [Client.Submit] to store an event
// and wait for the result, or a [Reporter] to send events in batches in the background. The client retries
// failed calls with an idempotency key, so a retry never stores a record twice.
package ihf
