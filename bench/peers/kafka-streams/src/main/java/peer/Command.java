package peer;

import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.avro.Schema;
import org.apache.avro.SchemaBuilder;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.kafka.common.serialization.Deserializer;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;

/** What the summary needs of a command. Avro skips the other fields of the flat record on the topic. */
record Command(long micros, long ios, long duration) {
  private static final Schema NEEDED = SchemaBuilder.record("Command").fields()
      .requiredLong("TIMESTAMP").requiredLong("ASSOIO").requiredLong("DATAIO").requiredLong("WORKIO")
      .requiredLong("ADADURA").endRecord();

  static Serde<Command> serde() {
    Schema written = new Schema.Parser().parse(System.getProperty("schema"));
    ThreadLocal<Reader> readers = ThreadLocal.withInitial(() -> new Reader(written));
    Deserializer<Command> deserializer = (topic, bytes) -> readers.get().read(bytes);
    return Serdes.serdeFrom((topic, command) -> {
      throw new UnsupportedOperationException("Commands are only read.");
    }, deserializer);
  }

  private static final class Reader {
    private final GenericDatumReader<GenericRecord> avro;
    private BinaryDecoder decoder;
    private GenericRecord record;

    Reader(Schema written) {
      avro = new GenericDatumReader<>(written, NEEDED, new GenericData().setFastReaderEnabled(true));
    }

    Command read(byte[] bytes) {
      try {
        decoder = DecoderFactory.get().binaryDecoder(bytes, decoder);
        record = avro.read(record, decoder);
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
      return new Command(number(0), number(1) + number(2) + number(3), number(4));
    }

    private long number(int field) {
      return (Long) record.get(field);
    }
  }
}
