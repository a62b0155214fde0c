package dev.oarlock.compat.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.atomic.AtomicReference;
import org.postgresql.PGConnection;

/**
 * One connection in a script. It connects at its first step, under its name as {@code
 * ApplicationName}. {@code tries} begins a step on another thread and returns at once; the other
 * verbs wait for their step to succeed. For use by the test's thread only.
 */
public final class Client {
  /** Any JDBC code, as a step. */
  @FunctionalInterface
  public interface Action {
    void run(Connection connection) throws Exception;
  }

  /** Any JDBC code that has a result, as a step. */
  @FunctionalInterface
  public interface Call<T> {
    T run(Connection connection) throws Exception;
  }

  private final String name;
  private final Database database;
  private final Observer observer;
  private final List<String> urlParameters = new ArrayList<>();
  private String url;
  private Properties login;

  private Connection connection;
  private int process;
  private Step lastStep;
  private Thread lastThread;

  Client(String name, Database database, Observer observer) {
    this.name = name;
    this.database = database;
    this.observer = observer;
    url = database.url(Database.OARLOCK);
    login = database.login();
    urlParameters.add("ApplicationName=" + name);
  }

  /** It will connect with this setting, such as {@code on_conflict=fail}, in its URL. */
  public Client with(String setting) {
    return withDriverOption("oarlock." + setting);
  }

  /** It will connect with this pgjdbc parameter in its URL. */
  public Client withDriverOption(String parameter) {
    requireUnconnected();
    urlParameters.add(parameter);
    return this;
  }

  /** It will connect with plain pgjdbc. */
  public Client outsideOarlock() {
    requireUnconnected();
    url = url.replace(Database.OARLOCK, Database.PLAIN);
    return this;
  }

  /** It will reach the server at this {@code host:port}. */
  public Client via(String address) {
    requireUnconnected();
    url = url.substring(0, url.indexOf("//")) + "//" + address + "/" + database.name();
    return this;
  }

  /** It will log in with these properties. */
  public Client as(Properties user) {
    requireUnconnected();
    login = user;
    return this;
  }

  /** Begins SQL, as a prepared statement if there are parameters. */
  public Step tries(String sql, Object... parameters) {
    String values = parameters.length == 0 ? "" : " <- " + Arrays.deepToString(parameters);
    return begin(sql + values, c -> Outcome.of(c, sql, parameters));
  }

  public Step tries(Action action) {
    return begin(
        "JDBC calls",
        c -> {
          action.run(c);
          return Outcome.NONE;
        });
  }

  /** Begins a prepared batch with an entry for each value. The step's count is the total. */
  public Step triesBatch(String sql, Object... values) {
    return begin(
        "batch of " + sql,
        c -> {
          try (PreparedStatement statement = c.prepareStatement(sql)) {
            for (Object value : values) {
              Outcome.bind(statement, value);
              statement.addBatch();
            }
            return new Outcome(null, Arrays.stream(statement.executeBatch()).sum(), List.of());
          }
        });
  }

  public Step runs(String sql, Object... parameters) {
    return tries(sql, parameters).succeeds();
  }

  public void does(Action action) {
    tries(action).succeeds();
  }

  public <T> T gets(Call<T> call) {
    AtomicReference<T> result = new AtomicReference<>();
    does(c -> result.set(call.run(c)));
    return result.get();
  }

  /** Turns autocommit off, and it stays off. */
  public Client begins() {
    does(c -> c.setAutoCommit(false));
    return this;
  }

  public void commits() {
    does(Connection::commit);
  }

  public void rollsBack() {
    does(Connection::rollback);
  }

  public void disconnects() {
    does(Connection::close);
  }

  /** Interrupts the thread that runs the current step. */
  public void isInterrupted() {
    lastThread.interrupt();
  }

  /** The backend's pid. */
  public int process() {
    connection();
    return process;
  }

  /** The connection itself, for calls that come from another thread while a step is blocked. */
  public Connection connection() {
    if (connection == null) {
      try {
        connection =
            DriverManager.getConnection(url + "?" + String.join("&", urlParameters), login);
        process = connection.unwrap(PGConnection.class).getBackendPID();
      } catch (SQLException e) {
        throw new AssertionError(name + " could not connect", e);
      }
    }
    return connection;
  }

  private Step begin(String what, Call<Outcome> call) {
    requireNoStepInProgress();
    Connection connected = connection();
    CompletableFuture<Outcome> result = new CompletableFuture<>();
    lastThread =
        new Thread(
            () -> {
              try {
                result.complete(call.run(connected));
              } catch (Throwable thrown) {
                result.completeExceptionally(thrown);
              }
            },
            name);
    lastThread.setDaemon(true);
    lastThread.start();
    lastStep = new Step(name + ": " + what, process, observer, result);
    return lastStep;
  }

  private void requireUnconnected() {
    assertThat(connection).as("%s has connected already", name).isNull();
  }

  void requireNoStepInProgress() {
    if (lastStep != null) {
      lastStep.requireFinished();
    }
  }

  /** Gives up all that a well-behaved application would, short of disconnecting. */
  void letsGo() throws SQLException {
    if (connection == null || connection.isClosed()) {
      return;
    }
    if (connection.getAutoCommit()) {
      runs("ROLLBACK");
    } else {
      rollsBack();
    }
    if (url.startsWith(Database.OARLOCK)) {
      runs("UNLOCK ALL");
    }
  }

  void disconnectsIfConnected() {
    if (connection != null) {
      disconnects();
    }
  }

  /** Ends whatever a failed test left running, without waiting for it. */
  void abandon() throws SQLException {
    if (lastThread != null) {
      lastThread.interrupt();
    }
    if (connection != null && !connection.isClosed()) {
      connection.abort(ForkJoinPool.commonPool());
    }
  }
}
