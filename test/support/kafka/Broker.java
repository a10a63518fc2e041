import java.util.Arrays;

/** Formats a log folder if it is new, and runs a broker that never outlives the process that started it. */
public class Broker {
  /** The arguments are the properties file, then options for the storage tool. */
  public static void main(String[] args) {
    Thread orphanWatch = new Thread(() -> {
      try {
        System.in.read();
      } catch (java.io.IOException closed) {
        // The parent is gone either way.
      }
      Runtime.getRuntime().halt(1);
    });
    orphanWatch.setDaemon(true);
    orphanWatch.start();

    if (args.length > 1 && kafka.tools.StorageTool.execute(Arrays.copyOfRange(args, 1, args.length), System.out) != 0) {
      System.exit(1);
    }
    kafka.Kafka.main(new String[] {args[0]});
  }
}
