import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** Someone else's producer. It sends each line of "TOPIC CODEC KEY HEX", and prints the partition that it chose. */
public class Produce {
  public static void main(String[] args) throws Exception {
    Map<String, KafkaProducer<String, byte[]>> producers = new HashMap<>();
    for (String line : new BufferedReader(new InputStreamReader(System.in)).lines().toList()) {
      String[] words = line.split(" ");
      var producer = producers.computeIfAbsent(words[1], codec -> new KafkaProducer<>(
          Map.of("bootstrap.servers", args[0], "compression.type", codec, "linger.ms", 0),
          new StringSerializer(),
          new ByteArraySerializer()));
      var record = new ProducerRecord<>(words[0], words[2], HexFormat.of().parseHex(words[3]));
      System.out.println(producer.send(record).get().partition());
    }
    producers.values().forEach(KafkaProducer::close);
  }
}
