import ihf.client.apis.*
import ihf.client.infrastructure.ApiClient
import ihf.client.infrastructure.ClientCredentials
import ihf.client.infrastructure.ClientException
import ihf.client.infrastructure.Serializer
import ihf.client.infrastructure.ServerException
import ihf.client.models.*
import java.net.URI
import java.net.http.HttpClient
import java.net.http.HttpRequest
import java.net.http.HttpResponse
import java.time.OffsetDateTime
import java.util.UUID
import kotlin.concurrent.thread

fun expect(what: String, actual: Any?, expected: Any?) {
    check(actual == expected) { "$what: expected $expected, got $actual" }
    println("ok  $what")
}

/** The default client, by way of a proxy that gives its requests these faults in turn. */
class Faulty(private val proxy: String, faults: String, credentials: ClientCredentials? = null) {
    private val name = UUID.randomUUID().toString()
    val base = "$proxy/api/v2"
    val http = ApiClient.defaultClient.newBuilder()
        .retryOnConnectionFailure(false)
        .addNetworkInterceptor { it.proceed(it.request().newBuilder().header("X-Faults", "$name $faults".trim()).build()) }
        .apply { credentials?.let(::addInterceptor) }
        .build()
    val widgets = WidgetsApi(base, http)

    fun seen() = Serializer.jacksonObjectMapper.readTree(URI("$proxy/seen/$name").toURL().readText()).toList()

    fun tokensAsked() = seen().count { it["url"].asText().endsWith("/token") }
}

/** The arguments are the API of a hub with a widget, an admin key, and a faulty proxy to that hub. */
fun main(args: Array<String>) {
    val (base, key, proxy) = args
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
    val context = mapOf("plan" to "pro", "seats" to 5, "trial" to true)
    expect("read an event's context back", events.submitInteractionEvent(event.copy(context = context)).context, context)
    expect("send a time with nanoseconds", stored.occurredAt.nano, 123_456_000)
    expect("repeat with an idempotency key", events.submitInteractionEvent(event, idempotencyKey = "once").id, stored.id)
    expect("submit a batch", events.submitInteractionEventBatch(InteractionEventBatch(listOf(event, event))).data.size, 2)
    val recent = events.getInteractionEvents(eventType = EventType.Clicked, since = OffsetDateTime.now().minusHours(1))
    expect("filter by type and time", recent.data.any { it.id == stored.id }, true)
    expect("rename a widget", WidgetsApi(base).updateWidget(widgetId, WidgetChanges("Renamed")).name, "Renamed")
    val missing = runCatching { events.getInteractionEvent(UUID.randomUUID()) }.exceptionOrNull()
    expect("get a 404", (missing as? ClientException)?.statusCode, 404)

    WidgetsApi(base).updateWidget(widgetId, WidgetChanges(policyScope = PolicyScope.Public))
    expect("leave a field out", WidgetsApi(base).updateWidget(widgetId, WidgetChanges("Again")).policyScope, PolicyScope.Public)
    val cleared = WidgetChanges(nulls = listOf(WidgetChanges.Nulls.PolicyScope))
    expect("send null", WidgetsApi(base).updateWidget(widgetId, cleared).policyScope, null)

    val lossy = Faulty(proxy, "drop cut 502")
    InteractionEventsApi(lossy.base, lossy.http).submitInteractionEvent(event.copy(viewContext = "/lossy"))
    val copies = events.getInteractionEvents(widgetId = widgetId).data.count { it.viewContext == "/lossy" }
    expect("store a write once whose replies are lost", copies to lossy.seen().size, 1 to 4)
    val limited = Faulty(proxy, "429:1").apply { widgets.getWidgets() }.seen()
    expect("honour Retry-After", limited[1]["at"].asLong() - limited[0]["at"].asLong() >= 1000, true)
    for ((faults, attempts) in listOf("429:3600" to 1, "404" to 1, "500 500 500 500 500" to 4)) {
        val faulty = Faulty(proxy, faults)
        val error = runCatching { faulty.widgets.getWidgets() }.exceptionOrNull()
        val status = (error as? ClientException)?.statusCode ?: (error as? ServerException)?.statusCode
        expect("give up on $faults", status to faulty.seen().size, faults.take(3).toInt() to attempts)
    }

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

    ApiClient.accessToken = null
    fun withTokens(faults: String, given: String = secret) =
        Faulty(proxy, faults, ClientCredentials("$proxy/api/v2", consumer.id.toString(), given))
    val shared = withTokens("")
    List(8) { thread { shared.widgets.getWidgets() } }.forEach { it.join() }
    expect("share one token between threads", shared.tokensAsked() to shared.seen().size, 1 to 9)
    for (faults in listOf("expire:0", "ok 401", "503")) {
        val faulty = withTokens(faults).apply { repeat(3) { widgets.getWidgets() } }
        expect("get another token after $faults", faulty.tokensAsked(), 2)
    }
    val wrong = runCatching { withTokens("", "wrong").widgets.getWidgets() }.exceptionOrNull()
    expect("tell of a wrong secret", (wrong as? ClientException)?.statusCode, 400)
    // OkHttp's idle threads would keep the JVM alive for a minute.
    System.exit(0)
}
