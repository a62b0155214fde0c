package dev.oarlock.compat.size;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Database;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Large statements and transactions, each in a JVM whose heap is limited. With {@code -Dsize.full},
 * each runs at several sizes, and the transaction has two million inserts.
 */
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class SizeTest {
  private static final boolean FULL = Boolean.getBoolean("size.full");

  @Test
  void aTenMegabyteInsert() throws Exception {
    run("insert", 128, 10_000_000);
  }

  @Test
  void aListOfTwoHundredThousandItems() throws Exception {
    run("list", 64, 200_000);
  }

  @Test
  void asManyParametersAsTheProtocolCarries() throws Exception {
    run("parameters", 64, 65_535);
  }

  @Test
  void twoHundredAndFiftyLevelsOfNesting() throws Exception {
    run("nesting", 48, 250);
  }

  /** The smaller run has a smaller heap, which a lock for each record would overflow too. */
  @Test
  void manyInsertsInOneTransactionHoldUpNobody() throws Exception {
    run("inserts", FULL ? 48 : 24, FULL ? 2_000_000 : 200_000);
  }

  private static void run(String workload, int heapMegabytes, int size) throws Exception {
    try (Database database = new Database()) {
      try (Connection connection = database.connect(Database.PLAIN);
          Statement statement = connection.createStatement()) {
        statement.execute(
            """
            CREATE TABLE item (id int PRIMARY KEY, note text, qty int);
            INSERT INTO item VALUES (1, 'a', 10), (2, 'b', 20), (3, 'c', 30)""");
      }
      List<String> command = new ArrayList<>();
      command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
      command.addAll(
          List.of("-Xmx" + heapMegabytes + "m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
      command.add(Workloads.class.getName());
      command.add(
          database.url(Database.OARLOCK) + "?oarlock.on_conflict=fail&options=-c%20jit=off");
      command.add(workload);
      // The first of the four warms the JVM up.
      int[] sizes = FULL ? new int[] {size / 4, size / 4, size / 2, size} : new int[] {size};
      Arrays.stream(sizes).forEach(each -> command.add(Integer.toString(each)));
      ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
      builder.environment().put("CLASSPATH", System.getProperty("java.class.path"));
      builder.environment().put("PGUSER", database.login().getProperty("user"));
      builder.environment().put("PGPASSWORD", database.login().getProperty("password", ""));
      Process child = builder.start();
      try {
        String output = new String(child.getInputStream().readAllBytes(), UTF_8);
        assertThat(child.waitFor()).as(output).isZero();
        System.out.print(FULL ? output : "");
      } finally {
        child.destroyForcibly();
      }
    }
  }
}
