import java.io.File;
import java.time.Duration;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.message.BinaryMessageDecoder;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Someone else's consumer. It prints values as JSON, and fails on one whose fingerprint is not that of the schema. */
public class Consume {
  /** The arguments are the brokers, the topic, the schema's file, and how many values to wait for. */
  public static void main(String[] args) throws Exception {
    var decoder = new BinaryMessageDecoder<Object>(GenericData.get(), new Schema.Parser().parse(new File(args[2])));
    Map<String, Object> config =
        Map.of("bootstrap.servers", args[0], "isolation.level", "read_committed", "auto.offset.reset", "earliest");
    try (var consumer = new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      consumer.assign(
          consumer.partitionsFor(args[1]).stream().map(info -> new TopicPartition(args[1], info.partition())).toList());
      for (int left = Integer.parseInt(args[3]); left > 0; ) {
        for (var record : consumer.poll(Duration.ofSeconds(1))) {
          System.out.println(decoder.decode(record.value()));
          left--;
        }
      }
    }
  }
}
