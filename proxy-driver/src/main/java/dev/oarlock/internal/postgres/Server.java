package dev.oarlock.internal.postgres;

import dev.oarlock.internal.sql.text.SqlText;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Asks the server questions for one application connection, and gets current answers.
 *
 * <p>That connection does the asking unless a query would start its transaction's snapshot early,
 * or be answered from an old one. Then the {@link SideConnection} does, in the same role and with
 * the same settings; and if that cannot, the application's connection after all. Not thread-safe.
 */
public final class Server {
  /** What decides which table a name is, and how a key is read and written as text. */
  private static final List<String> SETTINGS =
      List.of(
          "search_path",
          "TimeZone",
          "timezone_abbreviations",
          "DateStyle",
          "IntervalStyle",
          "extra_float_digits",
          "lc_monetary",
          "quote_all_identifiers",
          "bytea_output",
          "array_nulls");

  private static final String SHOW_ROLES_AND_SETTINGS =
      "SHOW role; SHOW session_authorization; SHOW " + String.join("; SHOW ", SETTINGS);

  /** Rows, and whether they are of all that has been committed, rather than of an old snapshot. */
  public record Answer(List<Row> rows, boolean isCurrent) {}

  private final Backend backend;
  private final @Nullable SideConnection side;
  private final Connector connector;

  private boolean snapshotTaken;
  private @Nullable Boolean readCommitted;

  public Server(Backend backend, @Nullable SideConnection side, Connector connector) {
    this.backend = backend;
    this.side = side;
    this.connector = connector;
  }

  /**
   * One that asks only on the application's connection, whose custom settings cannot be listed and
   * copied.
   */
  public Server withoutSideConnection() {
    return new Server(backend, null, connector);
  }

  public Backend backend() {
    return backend;
  }

  /** Notes that the open transaction has run a query, which fixed its isolation level. */
  public void snapshotTaken() {
    snapshotTaken = true;
  }

  /** False if the open transaction may not have run a query yet. */
  public boolean hasSnapshot() {
    return snapshotTaken;
  }

  public void transactionEnded() {
    snapshotTaken = false;
    readCommitted = null;
  }

  /** Whether a query on the application's connection would see all that has been committed. */
  public boolean seesCurrentData() throws SQLException {
    if (backend.status() != Backend.Status.OPEN) {
      return backend.status() == Backend.Status.IDLE;
    }
    if (readCommitted != null) {
      return readCommitted;
    }
    boolean current = backend.query("SHOW transaction_isolation").get(0).text(0).startsWith("read");
    readCommitted = snapshotTaken ? current : null;
    return current;
  }

  /** Runs a query that changes nothing. */
  public List<Row> ask(String sql) throws SQLException {
    List<Row> rows = askAside(sql);
    return rows != null ? rows : backend.lookUp(sql);
  }

  /** The same, but null if only an old snapshot could answer. */
  public @Nullable List<Row> askCurrent(String sql) throws SQLException {
    List<Row> rows = askAside(sql);
    return rows != null || !seesCurrentData() ? rows : backend.lookUp(sql);
  }

  /** Runs a query that may fail or lock rows, and undoes it. */
  public List<Row> trial(String sql) throws SQLException {
    List<Row> rows = askAside(sql);
    return rows != null ? rows : backend.trial(sql);
  }

  /** A {@link #trial} that locks rows, which a read-only transaction has to leave to another. */
  public Answer lockingTrial(String sql) throws SQLException {
    List<Row> rows = askAside(sql);
    if (rows != null) {
      return new Answer(rows, true);
    }
    try {
      boolean isCurrent = seesCurrentData();
      return new Answer(backend.trial(sql), isCurrent);
    } catch (SQLException e) {
      rows =
          side != null
                  && "25006".equals(e.getSQLState())
                  && backend.status() != Backend.Status.FAILED
              ? side.trialFor(
                  backend, connector, "SET TRANSACTION READ WRITE; " + impersonation() + sql)
              : null;
      if (rows == null) {
        throw e;
      }
      return new Answer(rows, true);
    }
  }

  /** Runs a query on the side connection if it has to run there and can; otherwise returns null. */
  public @Nullable List<Row> askAside(String sql) throws SQLException {
    Backend.Status status = backend.status();
    if (side == null || status == Backend.Status.IDLE || (snapshotTaken && seesCurrentData())) {
      return null;
    }
    return side.trialFor(
        backend, connector, status == Backend.Status.FAILED ? sql : impersonation() + sql);
  }

  /** Ends another backend from the application's connection, if its login may. */
  public void terminate(Identity other) {
    try {
      backend.trial(SideConnection.terminating(other));
    } catch (SQLException leftToOthers) {
      // If the connection is broken, its next call says so.
    }
  }

  /** SHOW takes no snapshot. */
  private String impersonation() throws SQLException {
    List<Row> shown = backend.query(SHOW_ROLES_AND_SETTINGS);
    List<String> calls = new ArrayList<>();
    calls.add(set("role", shown.get(shown.get(0).text(0).equals("none") ? 1 : 0)));
    for (int i = 0; i < SETTINGS.size(); i++) {
      calls.add(set(SETTINGS.get(i), shown.get(2 + i)));
    }
    return String.join("", calls);
  }

  /** Not by set_config, which a role may be denied. */
  private static String set(String setting, Row shown) {
    List<String> values =
        setting.equals("search_path") ? NameList.parse(shown.text(0)) : List.of(shown.text(0));
    return "SET LOCAL %s TO %s; "
        .formatted(
            setting,
            values.isEmpty()
                ? "''"
                : values.stream().map(SqlText::literal).collect(Collectors.joining(", ")));
  }
}
