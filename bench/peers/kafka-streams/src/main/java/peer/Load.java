package peer;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.FileInputStream;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Fills the input topic from a file of records: partition (1), length (1) and key, length (2) and value. */
public class Load {
  /** The arguments are the brokers, the topic and the file. */
  public static void main(String[] args) throws Exception {
    Map<String, Object> config =
        Map.of("bootstrap.servers", args[0], "compression.type", "lz4", "batch.size", 512 * 1024, "linger.ms", 200);
    try (var file = new DataInputStream(new BufferedInputStream(new FileInputStream(args[2])));
        var producer = new KafkaProducer<>(config, new ByteArraySerializer(), new ByteArraySerializer())) {
      for (int partition; (partition = file.read()) >= 0; ) {
        byte[] key = file.readNBytes(file.readUnsignedByte());
        byte[] value = file.readNBytes(file.readUnsignedShort());
        producer.send(new ProducerRecord<>(args[1], partition, key, value));
      }
    }
  }
}
