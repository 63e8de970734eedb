package ihf.client.infrastructure

import com.fasterxml.jackson.core.JsonGenerator
import com.fasterxml.jackson.databind.JsonSerializer
import com.fasterxml.jackson.databind.SerializerProvider
import com.fasterxml.jackson.databind.module.SimpleModule
import java.time.OffsetDateTime
import java.time.format.DateTimeFormatter
import java.time.temporal.ChronoUnit

/** The hub refuses fractions of a microsecond, which `OffsetDateTime.now()` usually has. */
internal object MicrosecondTimes : JsonSerializer<OffsetDateTime>() {
    fun module(): SimpleModule = SimpleModule("MicrosecondTimes").addSerializer(OffsetDateTime::class.java, this)

    override fun serialize(value: OffsetDateTime, json: JsonGenerator, provider: SerializerProvider) =
        json.writeString(DateTimeFormatter.ISO_OFFSET_DATE_TIME.format(value.truncatedTo(ChronoUnit.MICROS)))
}
