package dev.oarlock.compat.agent.apps;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Timestamp;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;

/**
 * An oracle that counts effects. Each form of call adds rows to a log and then updates a record
 * that is in another's hands, so Oarlock has to stop the call, or undo it and send it again. The
 * log must end up with each row once, and the record must change once, after it is let go.
 */
public final class CountsEffects {
  /** More than pgjdbc sends without a Sync. */
  private static final int MANY = 300;

  private static final String LOG = "INSERT INTO log (at) VALUES (NULL)";
  private static final String UPDATE = "UPDATE target SET n = n + 1 WHERE tag = 'x'";
  private static final String PREPARED =
      "INSERT INTO log (at) VALUES (?) RETURNING note; UPDATE target SET n = n + 1 WHERE tag = ?";

  private interface Call {
    void run(Connection connection, String tag) throws SQLException;
  }

  private record Form(String name, int logged, Call call) {}

  private enum Transaction {
    AUTOCOMMIT,
    FRESH,
    WITH_EARLIER_WORK
  }

  private enum Obstacle {
    /** The call gets to a locked record. */
    RECORD_LOCK,
    /**
     * The call waits in the server for a transaction, which then asks for a lock that the call
     * holds back.
     */
    UNCOMMITTED_WRITE
  }

  private static final List<Form> FORMS =
      List.of(
          string("one statement", 1, "WITH logged AS (" + LOG + ") " + UPDATE),
          string("short string", 1, LOG + "; " + UPDATE),
          string("long string", MANY, (LOG + "; ").repeat(MANY) + UPDATE),
          string("long string that commits", MANY, (LOG + "; ").repeat(MANY) + UPDATE + "; COMMIT"),
          string(
              "long block that commits",
              MANY,
              "BEGIN; " + (LOG + "; ").repeat(MANY) + UPDATE + "; COMMIT"),
          prepared("prepared string", PREPARED),
          prepared("prepared string that commits", PREPARED + "; COMMIT"),
          new Form("batch", MANY, CountsEffects::batch),
          new Form("prepared batch", MANY, CountsEffects::preparedBatch));

  private final Connection holder;
  private final Connection writer;
  private final Connection watcher;
  private final String writerPid;

  private CountsEffects(Connection holder, Connection writer, Connection watcher)
      throws SQLException {
    this.holder = holder;
    this.writer = writer;
    this.watcher = watcher;
    this.writerPid = value(writer, "SELECT pg_backend_pid()");
  }

  /** Takes a URL, and then the writer's driver options. Prints what went wrong, and "done". */
  public static void main(String[] args) throws Exception {
    for (int i = 1; i < args.length; i++) {
      faults(args[0], args[i]).forEach(System.out::println);
    }
    System.out.println("done");
  }

  /** Returns a line for each case that went wrong. */
  public static List<String> faults(String url, String options) throws Exception {
    try (Connection holder = DriverManager.getConnection(url);
        Connection writer = DriverManager.getConnection(url + "&prepareThreshold=1&" + options);
        Connection watcher = DriverManager.getConnection(url)) {
      run(
          watcher,
          """
          CREATE TABLE IF NOT EXISTS log (at timestamp, note text);
          CREATE TABLE IF NOT EXISTS target (id int PRIMARY KEY, n int, tag text);
          INSERT INTO target VALUES (1, 0, 'x'), (2, 0, 'y') ON CONFLICT DO NOTHING""");
      CountsEffects oracle = new CountsEffects(holder, writer, watcher);
      List<String> faults = new ArrayList<>();
      for (Form form : FORMS) {
        for (Transaction transaction : Transaction.values()) {
          oracle.check(form, transaction, Obstacle.RECORD_LOCK, faults);
        }
        // A call that commits is never preempted, and it takes a second to find that out.
        if (!form.name.contains("commits")) {
          oracle.check(form, Transaction.AUTOCOMMIT, Obstacle.UNCOMMITTED_WRITE, faults);
        }
      }
      return faults.stream().map(fault -> options + ", " + fault).toList();
    }
  }

  private void check(Form form, Transaction transaction, Obstacle obstacle, List<String> faults)
      throws Exception {
    // The driver sends a Sync in mid-call only once it knows what the statements return.
    form.call.run(writer, "none");
    form.call.run(writer, "none");
    run(watcher, "DELETE FROM log; UPDATE target SET n = 0");
    writer.setAutoCommit(transaction == Transaction.AUTOCOMMIT);
    int earlier = transaction == Transaction.WITH_EARLIER_WORK ? 1 : 0;
    if (earlier > 0) {
      run(writer, LOG);
    }
    run(
        holder,
        obstacle == Obstacle.RECORD_LOCK
            ? "LOCK RECORD target (1)"
            : "BEGIN; UPDATE target SET n = n WHERE id = 1");

    FutureTask<Void> call = new FutureTask<>(() -> callAndCommit(form));
    new Thread(call).start();
    while (!call.isDone() && !writerWaits()) {
      Thread.sleep(2);
    }
    if (obstacle == Obstacle.UNCOMMITTED_WRITE) {
      // A call that cannot be preempted has this refused, and then it is not sent again either.
      tryToLock("LOCK RECORD target (2) NOWAIT");
    }
    String before = value(watcher, "SELECT n FROM target WHERE id = 1");
    run(holder, obstacle == Obstacle.RECORD_LOCK ? "SELECT" : "ROLLBACK");
    run(holder, "UNLOCK ALL");
    call.get(60, TimeUnit.SECONDS);

    String seen =
        before
            + " then "
            + value(
                watcher,
                "SELECT n || ', logged ' || (SELECT count(*) FROM log) FROM target WHERE id = 1");
    String expected = "0 then 1, logged " + (form.logged + earlier);
    if (!seen.equals(expected)) {
      faults.add(
          "%s, %s, %s: %s, not %s".formatted(form.name, transaction, obstacle, seen, expected));
    }
  }

  private Void callAndCommit(Form form) throws SQLException {
    form.call.run(writer, "x");
    writer.setAutoCommit(true);
    return null;
  }

  private void tryToLock(String sql) throws SQLException {
    try {
      run(holder, sql);
    } catch (SQLException e) {
      if (!"55P03".equals(e.getSQLState())) {
        throw e;
      }
    }
  }

  private boolean writerWaits() throws SQLException {
    try (Statement statement = watcher.createStatement();
        ResultSet locks = statement.executeQuery("SHOW LOCKS")) {
      while (locks.next()) {
        if (locks.getString("process").equals(writerPid)
            && locks.getString("state").equals("waiting")) {
          return true;
        }
      }
    }
    return !value(watcher, "SELECT pg_blocking_pids(" + writerPid + ")::text").equals("{}");
  }

  private static Form string(String name, int logged, String sql) {
    return new Form(
        name, logged, (connection, tag) -> run(connection, sql.replace("'x'", "'" + tag + "'")));
  }

  /** The driver leaves a timestamp's type to the server, and the result's size is unbounded. */
  private static Form prepared(String name, String sql) {
    return new Form(
        name,
        1,
        (connection, tag) -> {
          try (PreparedStatement statement = connection.prepareStatement(sql)) {
            statement.setTimestamp(1, Timestamp.valueOf("2026-01-01 00:00:00"));
            statement.setString(2, tag);
            statement.execute();
          }
        });
  }

  private static void batch(Connection connection, String tag) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      for (int i = 0; i < MANY; i++) {
        statement.addBatch(LOG);
      }
      statement.addBatch(UPDATE.replace("'x'", "'" + tag + "'"));
      statement.executeBatch();
    }
  }

  private static void preparedBatch(Connection connection, String tag) throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement("WITH logged AS (" + LOG + ") " + UPDATE.replace("'x'", "?"))) {
      for (int i = 1; i <= MANY; i++) {
        statement.setString(1, i == MANY ? tag : "none");
        statement.addBatch();
      }
      statement.executeBatch();
    }
  }

  private static void run(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  private static String value(Connection connection, String query) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery(query)) {
      return row.next() ? row.getString(1) : "no row";
    }
  }
}
