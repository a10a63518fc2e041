package peer;

import java.nio.ByteBuffer;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;

record Totals(long commands, long ios, long duration, long longest) {
  static final Totals NONE = new Totals(0, 0, 0, 0);

  Totals plus(Command command) {
    return new Totals(
        commands + 1, ios + command.ios(), duration + command.duration(), Math.max(longest, command.duration()));
  }

  String text() {
    return commands + " " + ios + " " + duration + " " + longest;
  }

  static Serde<Totals> serde() {
    return Serdes.serdeFrom(
        (topic, totals) -> totals == null ? null : ByteBuffer.allocate(32)
            .putLong(totals.commands).putLong(totals.ios).putLong(totals.duration).putLong(totals.longest).array(),
        (topic, bytes) -> {
          if (bytes == null) return null;
          ByteBuffer buffer = ByteBuffer.wrap(bytes);
          return new Totals(buffer.getLong(), buffer.getLong(), buffer.getLong(), buffer.getLong());
        });
  }
}
