package dev.oarlock.compat.nodes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Address;
import dev.oarlock.compat.harness.Node;
import dev.oarlock.compat.harness.OwnServer;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;

/** An application in another JVM, with named connections, that does as the test tells it. */
final class Desk implements AutoCloseable {
  private static final String OK = "ok";

  private enum Order {
    SERVE,
    CONNECT,
    RUN,
    BEGIN
  }

  private final List<String> warnings = new CopyOnWriteArrayList<>();
  private final Node node;

  /** The launcher is what goes before the {@code java} command, if anything. */
  Desk(List<String> launcher) throws IOException {
    node = new Node(launcher, Program.class, warning -> warnings.add(warning.get(1)));
  }

  /** Starts a server, for a desk at the server's end of a network. It has one empty database. */
  Address serves(Path data) {
    return new Address(require(Order.SERVE, "", data.toString()));
  }

  void connects(String name, String url) {
    require(Order.CONNECT, name, url);
  }

  /** Returns the first value of the result, if there is one. */
  String runs(String name, String sql) {
    return require(Order.RUN, name, sql);
  }

  /** False if it is refused for want of a lock. */
  boolean tries(String name, String sql) {
    List<String> answer = node.ask(Order.RUN, name, sql);
    assertThat(answer.get(0)).as("%s: %s", sql, answer.get(1)).isIn(OK, "55P03");
    return answer.get(0).equals(OK);
  }

  /** Sends SQL whose end nobody will look at. */
  void begins(String name, String sql) {
    require(Order.BEGIN, name, sql);
  }

  /** What has been logged on {@code dev.oarlock}, at the level of a warning. */
  List<String> warnings() {
    return List.copyOf(warnings);
  }

  void isKilled() throws InterruptedException {
    node.kill();
  }

  private String require(Order order, String name, String text) {
    List<String> answer = node.ask(order, name, text);
    assertThat(answer.get(0)).as("%s %s: %s", order, text, answer.get(1)).isEqualTo(OK);
    return answer.get(1);
  }

  @Override
  public void close() throws IOException {
    node.close();
  }

  /** The other JVM's side. */
  public static final class Program extends Handler {
    private static final Logger LOG = Logger.getLogger("dev.oarlock");

    private final Node.Parent test = new Node.Parent();
    private final Map<String, Connection> connections = new HashMap<>();

    public static void main(String[] args) throws IOException {
      Program program = new Program();
      LOG.addHandler(program);
      program.obey();
      // A server's shutdown hook stops it.
      System.exit(0);
    }

    private void obey() throws IOException {
      for (List<String> words = test.next(); words != null; words = test.next()) {
        try {
          test.answer(List.of(OK, obey(Order.valueOf(words.get(0)), words.get(1), words.get(2))));
        } catch (SQLException e) {
          test.answer(List.of(String.valueOf(e.getSQLState()), e));
        }
      }
    }

    private String obey(Order order, String name, String text) throws IOException, SQLException {
      Connection connection = connections.get(name);
      return switch (order) {
        case SERVE ->
            OwnServer.onNetwork(Path.of(text), Map.of()).newDatabase().address().plainUrl();
        case CONNECT -> {
          connections.put(name, DriverManager.getConnection(text));
          yield "";
        }
        case RUN -> run(connection, text);
        case BEGIN -> {
          new Thread(new FutureTask<>(() -> run(connection, text))).start();
          yield "";
        }
      };
    }

    private static String run(Connection connection, String sql) throws SQLException {
      try (Statement statement = connection.createStatement()) {
        ResultSet rows = statement.execute(sql) ? statement.getResultSet() : null;
        return rows != null && rows.next() ? String.valueOf(rows.getString(1)) : "";
      }
    }

    @Override
    public void publish(LogRecord entry) {
      if (entry.getLevel().equals(Level.WARNING)) {
        test.tell("warning", new SimpleFormatter().formatMessage(entry));
      }
    }

    @Override
    public void flush() {}

    @Override
    public void close() {}
  }
}
