package dev.oarlock.compat.lostupdate;

import static dev.oarlock.compat.lostupdate.Sql.commit;
import static dev.oarlock.compat.lostupdate.Sql.execute;
import static dev.oarlock.compat.lostupdate.Sql.number;

import dev.oarlock.compat.harness.Address;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Scenario;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;

/** The base of tests of {@code lost_updates}. Unless a test says so, no update lock times out. */
abstract class SiteScenario extends Scenario {
  static final String READ = "SELECT credit FROM customer WHERE id = ?";
  static final String WRITE = "UPDATE customer SET credit = ? WHERE id = ?";
  static final String READ_ANN = "SELECT credit FROM customer WHERE id = 1";
  static final String WRITE_ANN = "UPDATE customer SET credit = ? WHERE id = 1";
  static final String RAISE_ANN = "UPDATE customer SET credit = credit + 100 WHERE id = 1";
  static final String SHORT_TIMEOUT = "update_lock_timeout=50ms";

  private final List<AutoCloseable> opened = new CopyOnWriteArrayList<>();
  private final List<Run> runs = new ArrayList<>();
  private Connection reporter;

  @AfterEach
  final void closeAll() throws Exception {
    runs.forEach(Run::goesOn);
    for (AutoCloseable resource : opened) {
      resource.close();
    }
  }

  final <T extends AutoCloseable> T closedLater(T resource) {
    opened.add(resource);
    return resource;
  }

  /** Each setting is Oarlock's, such as {@code on_conflict=fail}. */
  final Address address(String mode, String... settings) {
    Map<String, String> all =
        new TreeMap<>(Map.of("lost_updates", mode, "update_lock_timeout", "60s"));
    Stream.of(settings)
        .map(setting -> setting.split("=", 2))
        .forEach(pair -> all.put(pair[0], pair[1]));
    Address address = database.address();
    for (Map.Entry<String, String> setting : all.entrySet()) {
      address = address.with("oarlock." + setting.getKey(), setting.getValue());
    }
    return address;
  }

  final Connection connect(String mode, String... settings) throws SQLException {
    return closedLater(address(mode, settings).connect(Coordination.CURRENT));
  }

  /** The same with autocommit off. */
  final Connection begin(String mode, String... settings) throws SQLException {
    Connection connection = connect(mode, settings);
    connection.setAutoCommit(false);
    return connection;
  }

  final Run start(Program program) {
    Run run = new Run(program);
    runs.add(run);
    return run;
  }

  /** Runs it to its end on a new thread. */
  final void runs(Program program) {
    start(program).finishes();
  }

  /** Runs it once, so that its site is known, and again up to its pause. */
  final Run holding(Program program) {
    runs(program);
    return start(program).pauses();
  }

  /** Adds one to a customer's credit, in Java. */
  static Program deposit(Connection connection, int id) {
    return pause -> {
      long credit = number(connection, READ, id);
      pause.run();
      execute(connection, WRITE, credit + 1, id);
      commit(connection);
    };
  }

  /** Gives the write's parameter one more than the read has found. */
  static Program readThenWrite(Connection connection, String read, String write) {
    return pause -> {
      long value = number(connection, read);
      pause.run();
      execute(connection, write, value + 1);
      commit(connection);
    };
  }

  static Program statement(Connection connection, String sql) {
    return pause -> execute(connection, sql);
  }

  /** Some columns of each row of SHOW LOST UPDATES, with {@code |} between them. */
  final List<String> findings(String... columns) throws SQLException {
    reporter = reporter != null ? reporter : connect("off");
    List<String> found = new ArrayList<>();
    try (Statement statement = reporter.createStatement();
        ResultSet rows = statement.executeQuery("SHOW LOST UPDATES")) {
      while (rows.next()) {
        List<String> values = new ArrayList<>();
        for (String column : columns) {
          values.add(rows.getString(column));
        }
        found.add(String.join("|", values));
      }
    }
    return found;
  }

  /** The sum of a column of SHOW LOST UPDATES. */
  final long total(String column) throws SQLException {
    return findings(column).stream().mapToLong(Long::parseLong).sum();
  }
}
