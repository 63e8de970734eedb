package ihf

import (
	"encoding/json"
	"math"
	"math/rand"
	"strconv"
	"strings"
	"testing"
	"time"
)

func encodedMetadata(t *testing.T, metadata Metadata) string {
	t.Helper()
	encoded, err := encodeEvent(Event{Metadata: metadata}, "event")
	expectEqual(t, err, nil)
	var event StoredEvent
	expectEqual(t, json.Unmarshal(encoded, &event), nil)
	expectEqual(t, event.EventType, metadata.EventType())
	return string(event.Metadata)
}

func TestMetadataTellsUnsetFromZeroInBothDirections(t *testing.T) {
	item := CouponAppliedItem{Tags: []string{}, Price: Ptr(0.0), Additional: map[string]any{"x": true}}
	for text, coupon := range map[string]CouponApplied{
		`{"percent":0}`:              {},
		`{"code":"","percent":0}`:    {Code: Ptr("")},
		`{"note":null,"percent":0}`:  {Note: Null[string]()},
		`{"note":"","percent":0}`:    {Note: NonNull("")},
		`{"items":[],"percent":0}`:   {Items: []CouponAppliedItem{}},
		`{"code":"<é>","percent":0}`: {Code: Ptr("<é>")},
		`{"items":[{"price, net":0,"tags":[],"x":true}],"percent":0}`: {Items: []CouponAppliedItem{item}},
	} {
		expectEqual(t, encodedMetadata(t, coupon), text)
		decoded, err := DecodeMetadata[CouponApplied](receivedCoupon(text))
		expectEqual(t, err, nil)
		expectEqual(t, decoded, coupon)
	}
}

func TestUntypedValues(t *testing.T) {
	expectEqual(t, encodedMetadata(t, Clicked(nil)), "")
	expectEqual(t, encodedMetadata(t, &Untyped{Type: "new"}), "")
	expectEqual(t, encodedMetadata(t, ownMetadata{3}), `{"size":3}`)
	for want, value := range map[string]any{
		`9007199254740992`:         int64(1 << 53),
		`"9007199254740993"`:       int64(1<<53 + 1),
		`1000000000000000000`:      int64(1e18),
		`"18446744073709551615"`:   uint64(math.MaxUint64),
		`{"N":"9007199254740993"}`: struct{ N int64 }{1<<53 + 1},
		`"1e400"`:                  json.RawMessage("1e400"),
		`0.1`:                      float32(0.1),
		`[]`:                       []string(nil),
		`null`:                     (*int)(nil),
		`"AQ=="`:                   []byte{1},
		`{"1":true}`:               map[int]bool{1: true},
		`"1970-01-01T00:00:00Z"`:   time.Unix(0, 0).UTC(),
	} {
		expectEqual(t, encodedMetadata(t, Untyped{"new", map[string]any{"a": value}}), `{"a":`+want+`}`)
	}
}

func TestEveryIntegerArrivesWithAllItsDigits(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	for range 2000 {
		integer := int64(random.Uint64()) >> random.Intn(16)
		var received map[string]any
		expectEqual(t, json.Unmarshal([]byte(encodedMetadata(t, Clicked{"a": integer})), &received), nil)
		if number, isNumber := received["a"].(float64); isNumber {
			received["a"] = strconv.FormatFloat(number, 'f', -1, 64)
		}
		expectEqual(t, received["a"], strconv.FormatInt(integer, 10))
	}
}

func TestValueThatCannotBeSentIsNamed(t *testing.T) {
	circular := Clicked{}
	circular["self"] = circular
	twice := CouponAppliedItem{Additional: map[string]any{"tags": 1}}
	for want, metadata := range map[string]Metadata{
		"event.metadata is nil":                      (*CouponApplied)(nil),
		"event.metadata.a[1] is +Inf":                Clicked{"a": []float64{0, math.Inf(1)}},
		"event.metadata.a is not valid UTF-8":        Clicked{"a": "\xff"},
		"a key of event.metadata is not valid":       Clicked{"\xff": 1},
		"event.metadata.a cannot be sent as JSON":    Clicked{"a": make(chan int)},
		"which is not a number":                      Clicked{"a": json.Number("1/2")},
		"contains itself":                            circular,
		"event.metadata.percent is 9007199254740993": CouponApplied{Percent: 1<<53 + 1},
		"event.metadata.items[0].tags is set both":   CouponApplied{Items: []CouponAppliedItem{twice}},
	} {
		_, err := encodeEvent(Event{Metadata: metadata}, "event")
		if message := expectCode(t, err, CodeInvalidArgument).Message; !strings.Contains(message, want) {
			t.Errorf("%q does not contain %q", message, want)
		}
	}
}

func receivedCoupon(metadata string) *StoredEvent {
	return &StoredEvent{EventType: EventTypeCouponApplied, Metadata: json.RawMessage(metadata)}
}

func TestDecodingSurvivesSafeChangesAndMasks(t *testing.T) {
	event := receivedCoupon(`{"percent":10,"Percent":"added","channel":"kiosk","items":"***","code":"***"}`)
	coupon, err := DecodeMetadata[CouponApplied](event)
	expectEqual(t, err, nil)
	expectEqual(t, coupon, CouponApplied{Percent: 10, Channel: Ptr(CouponAppliedChannel("kiosk")), Code: Ptr("***")})

	untyped, err := DecodeMetadata[Untyped](receivedCoupon(`{"percent":10}`))
	expectEqual(t, err, nil)
	expectEqual(t, untyped, Untyped{EventTypeCouponApplied, map[string]any{"percent": 10.0}})
}

func TestDecodingNamesWhatDoesNotFit(t *testing.T) {
	for text, want := range map[string]string{
		`{}`:                                   "metadata.percent is missing",
		`{"percent":null}`:                     "metadata.percent is null",
		`{"percent":1.5}`:                      "metadata.percent has a value of the wrong type",
		`{"percent":1,"items":[{"tags":[1]}]}`: "metadata.items[0].tags[0] has a value of the wrong type",
	} {
		_, err := DecodeMetadata[CouponApplied](receivedCoupon(text))
		expectEqual(t, expectCode(t, err, CodeInvalidMetadata).Message, want)
	}
	_, err := DecodeMetadata[Clicked](receivedCoupon(`{}`))
	expectCode(t, err, CodeInvalidArgument)
	_, err = DecodeMetadata[*CouponApplied](receivedCoupon(`{}`))
	expectCode(t, err, CodeInvalidArgument)
	_, err = DecodeMetadata[Clicked](nil)
	expectCode(t, err, CodeInvalidArgument)
}
