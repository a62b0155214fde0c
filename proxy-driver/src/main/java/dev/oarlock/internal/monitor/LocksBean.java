package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.advisory.AdvisoryLocks;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.database.Intervention;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Answers for a monitor, with no help from any of the application's threads. Thread-safe. */
final class LocksBean implements LocksMXBean {
  /** The server may be the very thing that hangs. */
  private static final int SERVER_PATIENCE_SECONDS = 3;

  private final Monitor monitor;
  private @Nullable FutureTask<@Nullable List<BackendRow>> question;

  LocksBean(Monitor monitor) {
    this.monitor = monitor;
  }

  @Override
  public Map<String, TableStatistics> getTables() {
    Map<String, TableStatistics> tables = new TreeMap<>();
    monitor.tables().forEach((name, counters) -> tables.put(name, counters.statistics()));
    return tables;
  }

  @Override
  public List<Deadlock> getDeadlocks() {
    return monitor.deadlocks();
  }

  @Override
  public Snapshot locks() {
    List<BackendRow> backends = backends();
    List<LockInfo> rows = new ArrayList<>();
    monitor.databases.forEach(database -> rows.addAll(rowsOf(database)));
    return Snapshot.of(rows, backends);
  }

  private static List<LockInfo> rowsOf(Database database) {
    List<LockInfo> rows = new ArrayList<>(LockRow.listOf(database.locks().snapshot()));
    Owner inServer =
        database.owners().stream().filter(owner -> owner.ledger() != null).findAny().orElse(null);
    try {
      rows.addAll(
          inServer == null
              ? List.of()
              : AdvisoryLocks.listBeside(database, inServer, LockRow::listOf));
    } catch (SQLException e) {
      throw new IllegalStateException(
          "The server did not list its locks: " + Printable.of(String.valueOf(e.getMessage())));
    }
    return rows;
  }

  private @Nullable List<BackendRow> backends() {
    try {
      return pendingQuestion().get(SERVER_PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException | TimeoutException e) {
      Monitor.LOG.log(System.Logger.Level.DEBUG, "The server did not list its backends", e);
      return null;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return null;
    }
  }

  /** One at a time, so that asking a silent server again and again piles up no threads. */
  private synchronized FutureTask<@Nullable List<BackendRow>> pendingQuestion() {
    if (question == null || question.isDone()) {
      Callable<@Nullable List<BackendRow>> ask = this::askServer;
      question = new FutureTask<>(ask);
      Chores.thread(question).start();
    }
    return Objects.requireNonNull(question);
  }

  private @Nullable List<BackendRow> askServer() {
    boolean connected = false;
    for (Database database : monitor.databases) {
      connected |= !database.owners().isEmpty();
      List<Row> rows = Intervention.ask(database, BackendRow.QUERY);
      if (rows != null) {
        return rows.stream().map(BackendRow::of).toList();
      }
    }
    return connected ? null : List.of();
  }

  @Override
  public boolean disconnect(int process) {
    return monitor.databases.stream()
        .anyMatch(database -> Intervention.disconnect(database, process));
  }
}
