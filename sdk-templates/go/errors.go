package ihf

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

// ErrorCode says why a call failed. It is one of the API's error codes, or one of the SDK's own.
type ErrorCode string

// The codes of errors that the SDK detects itself.
const (
	// CodeConnectionError means that the hub could not be reached, or that the connection broke.
	CodeConnectionError ErrorCode = "connection_error"
	// CodeTimeout means that no complete reply arrived in time, or that the context's deadline passed.
	CodeTimeout ErrorCode = "timeout"
	// CodeCanceled means that the context was canceled.
	CodeCanceled ErrorCode = "canceled"
	// CodeInvalidArgument means that an argument or an option is invalid. Nothing was sent.
	CodeInvalidArgument ErrorCode = "invalid_argument"
	// CodeUnexpectedReply means that the reply was not in the API's format, as with a proxy's error page.
	CodeUnexpectedReply ErrorCode = "unexpected_reply"
	// CodeBufferFull means that a reporter dropped an event because it held too many.
	CodeBufferFull ErrorCode = "buffer_full"
	// CodeReporterClosed means that an event was tracked after the reporter was closed.
	CodeReporterClosed ErrorCode = "reporter_closed"
	// CodeInvalidWebhook means that a webhook failed verification.
	CodeInvalidWebhook ErrorCode = "invalid_webhook"
)

// Error is the type of every error that this package returns. Use errors.As to get it. If the context ended,
// errors.Is also finds context.Canceled or context.DeadlineExceeded.
type Error struct {
	// Code is for programs to test.
	Code ErrorCode
	// Message is for people to read.
	Message string
	// Status is the reply's HTTP status, or 0 if there was no reply.
	Status int
	// RequestID identifies the request in the hub's log.
	RequestID string
	// Fields holds the hub's messages by field path, such as "events[3].eventType".
	Fields map[string][]string
	// Items lists the invalid events of a refused batch.
	Items []ItemError
	// Header holds the reply's headers.
	Header http.Header
	// Body is the reply's body, which may have further properties such as "suggestion".
	Body []byte

	cause error
}

// ItemError says why one event of a batch was refused.
type ItemError struct {
	// Index is the event's position in the batch, starting at 0.
	Index   int       `json:"index"`
	Code    ErrorCode `json:"code"`
	Message string    `json:"error"`
}

// Error returns the message with the code, and with the status and the request's id if there was a reply.
func (e *Error) Error() string {
	text := "ihf: " + e.Message
	if e.cause != nil {
		text += ": " + e.cause.Error()
	}
	text += " (" + string(e.Code)
	if e.Status != 0 {
		text += fmt.Sprintf(", status %d", e.Status)
	}
	if e.RequestID != "" {
		text += ", request " + e.RequestID
	}
	return text + ")"
}

// Unwrap returns the underlying error, such as the network's or the context's, or nil.
func (e *Error) Unwrap() error { return e.cause }

func invalidArgument(subject, problem string) *Error {
	return &Error{Code: CodeInvalidArgument, Message: subject + " " + problem}
}

// hubReply is a reply whose body has been read.
type hubReply struct {
	status int
	header http.Header
	body   []byte
}

func (r *hubReply) unexpected(message string) *Error {
	return &Error{
		Code:      CodeUnexpectedReply,
		Message:   message,
		Status:    r.status,
		RequestID: r.header.Get("X-Request-ID"),
		Header:    r.header,
		Body:      r.body,
	}
}

// asError describes an unsuccessful reply. The body may be anything, since a proxy may have sent it.
func (r *hubReply) asError() *Error {
	var body struct {
		Error       string `json:"error"`
		Description string `json:"error_description"`
		Code        string `json:"code"`
		RequestID   string `json:"request_id"`
		Value       string `json:"value"`
		Hint        string `json:"hint"`
		Details     struct {
			Fields map[string][]string `json:"fields"`
			Items  []ItemError         `json:"items"`
		} `json:"details"`
	}
	// After an error, the properties that could be read are set and the others are empty.
	_ = json.Unmarshal(r.body, &body)
	if body.Description != "" {
		// The token endpoint follows OAuth, which puts the code in "error".
		body.Code, body.Error = body.Error, body.Description
	}
	failure := r.unexpected(body.Error)
	if body.Error == "" {
		failure.Message = fmt.Sprintf("the server responded with status %d", r.status)
	}
	if body.Error == "" || body.Code == "" {
		return failure
	}
	failure.Code, failure.Fields, failure.Items = ErrorCode(body.Code), body.Details.Fields, body.Details.Items
	if !strings.Contains(body.Error, body.Value) {
		failure.Message += ": " + body.Value
	}
	if body.Hint != "" {
		failure.Message += " (" + body.Hint + ")"
	}
	if body.RequestID != "" {
		failure.RequestID = body.RequestID
	}
	return failure
}
