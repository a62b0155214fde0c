package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.database.Intervention;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.site.LostUpdate;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Daemons;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Answers for a monitor, with no help from any of the application's threads. Thread-safe. */
final class LocksBean implements LocksMXBean {
  /** The server may be the very thing that hangs. */
  private static final int SERVER_PATIENCE_SECONDS = 5;

  /** The locks that the server keeps, and its backends if they could be asked about. */
  private record Answer(List<LockInfo> locks, @Nullable List<BackendRow> backends) {}

  private final Monitor monitor;
  private @Nullable FutureTask<Answer> question;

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
  public List<LostUpdate> getLostUpdates() {
    return monitor.findings();
  }

  @Override
  public Snapshot locks() {
    Answer answer = answer();
    Excerpt excerpt = new Excerpt().add(answer.locks);
    monitor.databases.forEach(database -> excerpt.add(database.locks()));
    return Snapshot.of(excerpt, answer.backends);
  }

  private Answer answer() {
    try {
      return pendingQuestion().get(SERVER_PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      return unanswered(String.valueOf(Objects.requireNonNullElse(e.getCause(), e).getMessage()));
    } catch (TimeoutException e) {
      return unanswered("it is silent");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return unanswered("the thread was interrupted");
    }
  }

  /** Where the server keeps the locks, showing none would be a lie. */
  private Answer unanswered(String why) {
    if (monitor.databases.stream().anyMatch(database -> memberOf(database).isPresent())) {
      throw new IllegalStateException(
          Printable.format("PostgreSQL did not list its locks: %s", why));
    }
    return new Answer(List.of(), null);
  }

  /** One at a time, so that asking a silent server again and again piles up no threads. */
  private synchronized FutureTask<Answer> pendingQuestion() {
    if (question == null || question.isDone()) {
      question = new FutureTask<>(() -> new Answer(locksInServer(), backends()));
      Daemons.thread("monitor", question).start();
    }
    return Objects.requireNonNull(question);
  }

  private List<LockInfo> locksInServer() throws SQLException {
    List<LockInfo> locks = new ArrayList<>();
    for (Database database : monitor.databases) {
      Optional<ConnectionEntry> member = memberOf(database);
      if (member.isPresent()) {
        locks.addAll(monitor.lister().list(database, member.get()));
      }
    }
    return locks;
  }

  /** A connection whose locks are in the server. */
  private static Optional<ConnectionEntry> memberOf(Database database) {
    return database.connections().stream().filter(ConnectionEntry::keepsLocksInServer).findAny();
  }

  private @Nullable List<BackendRow> backends() {
    boolean connected = false;
    for (Database database : monitor.databases) {
      connected |= !database.connections().isEmpty();
      List<List<Row>> answers = Intervention.askInEachRole(database, BackendRow.QUERY);
      if (!answers.isEmpty()) {
        return BackendRow.merged(answers);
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
