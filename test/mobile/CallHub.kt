import ihf.client.apis.*
import ihf.client.infrastructure.ApiClient
import ihf.client.infrastructure.ClientException
import ihf.client.models.*
import java.net.URI
import java.net.http.HttpClient
import java.net.http.HttpRequest
import java.net.http.HttpResponse
import java.time.OffsetDateTime
import java.util.UUID

fun expect(what: String, actual: Any?, expected: Any?) {
    check(actual == expected) { "$what: expected $expected, got $actual" }
    println("ok  $what")
}

/** Calls a hub that has the demo data. The arguments are its API's address and an admin key. */
fun main(args: Array<String>) {
    val (base, key) = args
    ApiClient.accessToken = key
    val events = InteractionEventsApi(base)

    val widget = WidgetsApi(base).getWidgets().data.first()
    val widgetId = widget.id!!
    val narrowed = WidgetsApi(base).getWidgets(fields = listOf(WidgetsApi.FieldsGetWidgets.Id, WidgetsApi.FieldsGetWidgets.Name))
    expect("list widgets with fields", narrowed.data.first(), PartialWidget(id = widgetId, name = widget.name))

    val metadata = mapOf("items" to 3, "price" to 9.5, "note" to "größer 🙂", "cart" to mapOf("tags" to listOf("a", true)))
    val event = NewInteractionEvent(widgetId, EventType.Clicked, "/checkout", metadata, OffsetDateTime.now().withNano(123_456_789))
    val stored = events.submitInteractionEvent(event, idempotencyKey = "once")
    expect("read an event's metadata back", events.getInteractionEvent(stored.id).metadata, metadata)
    expect("send a time with nanoseconds", stored.occurredAt.nano, 123_456_000)
    expect("repeat with an idempotency key", events.submitInteractionEvent(event, idempotencyKey = "once").id, stored.id)
    expect("submit a batch", events.submitInteractionEventBatch(InteractionEventBatch(listOf(event, event))).data.size, 2)
    val recent = events.getInteractionEvents(eventType = EventType.Clicked, since = OffsetDateTime.now().minusHours(1))
    expect("filter by type and time", recent.data.any { it.id == stored.id }, true)
    expect("rename a widget", WidgetsApi(base).updateWidget(widgetId, WidgetChanges(name = "Renamed")).name, "Renamed")
    val missing = runCatching { events.getInteractionEvent(UUID.randomUUID()) }.exceptionOrNull()
    expect("get a 404", (missing as? ClientException)?.statusCode, 404)

    // The client cannot name a type that is newer than itself, so that event is posted by hand.
    RegistriesApi(base).createEventType(NewRegistryEntry(name = "pinched"))
    val request = HttpRequest.newBuilder(URI("$base/interaction-events"))
        .headers("Authorization", "Bearer $key", "Content-Type", "application/json")
        .POST(HttpRequest.BodyPublishers.ofString("""{"widgetId":"$widgetId","eventType":"pinched"}"""))
    val reply = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build()
        .send(request.build(), HttpResponse.BodyHandlers.discarding())
    val newer = UUID.fromString(reply.headers().firstValue("Location").get().substringAfterLast('/'))
    expect("read a newer type", events.getInteractionEvent(newer).eventType.value, "unknown_default_open_api")

    // The worker publishes records to the feed a moment after their commit.
    val announced = (1..100).firstNotNullOfOrNull {
        Thread.sleep(100)
        EventFeedApi(base).getEvents(limit = 200).data.find { it.data.id == stored.id }
    }
    expect("read the feed", announced?.data?.metadata, metadata)

    val consumer = APIConsumersApi(base).createApiConsumer(NewApiConsumer(name = "Mobile"))
    val secret = APIKeysApi(base).createApiKey(id = consumer.id, newApiKey = NewApiKey(listOf("framework:read"))).key
    ApiClient.accessToken = null
    ApiClient.accessToken = OAuthApi(base).createToken("client_credentials", consumer.id.toString(), secret).accessToken
    expect("call with an OAuth token", WidgetsApi(base).getWidget(widgetId).id, widgetId)
    // OkHttp's idle threads would keep the JVM alive for a minute.
    System.exit(0)
}
