package dev.oarlock.compat.soak;

import dev.oarlock.compat.harness.Address;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;

/** One client, on a thread of its own. Others may look at its line and how long it is busy. */
final class Teller {
  static final List<String> PROFILES = List.of("faircom", "4d", "advantage", "dataflex");

  /** Stands for the profile of a teller whose writes go round Oarlock. */
  static final String OUTSIDER = "outsider";

  /** Refused or timed out; deadlock; cancelled; an edit of a row that has changed. */
  private static final Set<String> EVERYDAY_STATES = Set.of("55P03", "40P01", "57014", "40001");

  private static final List<String> TIMEOUTS =
      List.of("oarlock.lock_timeout", "lock_timeout", "statement_timeout");

  final Thread thread;

  private final String profile;
  private final Office office;
  private final Journal journal;
  private final SplittableRandom random;
  private long nextTransfer;
  private long connectedInEra;
  private volatile Line line;
  private volatile long taskStartNanos = System.nanoTime();

  /** It works until the office has no more seasons, and then stays connected. */
  Teller(int number, String profile, Office office, SplittableRandom random) {
    this.profile = profile;
    this.office = office;
    this.journal = office.journal;
    this.random = random;
    this.nextTransfer = number * 1_000_000_000L;
    this.thread = new Thread(this::work, "teller " + number + " " + profile);
    thread.setDaemon(true);
    thread.setUncaughtExceptionHandler((dead, e) -> report(e));
  }

  /** Null between connections. */
  Line line() {
    return line;
  }

  Duration busyFor() {
    return Duration.ofNanos(thread.isAlive() ? System.nanoTime() - taskStartNanos : 0);
  }

  static boolean isEverydayError(SQLException e) {
    return e.getSQLState() != null && EVERYDAY_STATES.contains(e.getSQLState());
  }

  private void work() {
    for (Season season = office.season; season != null; season = office.season) {
      boolean done = false;
      try {
        if (line == null) {
          line = connect();
        }
        doTask(season);
        done = true;
      } catch (Transfer.Skipped e) {
        journal.count("ended by a skipped record");
      } catch (SQLException e) {
        judge(e);
      }
      tidyUp();
      journal.taskTook(System.nanoTime() - taskStartNanos);
      if (!done) {
        // Or those who never wait would take all the processor time.
        LockSupport.parkNanos(Duration.ofMillis(random.nextInt(100)).toNanos());
      }
      taskStartNanos = System.nanoTime();
    }
  }

  private Line connect() throws SQLException {
    connectedInEra = office.era();
    Address address = office.address.with("ApplicationName", thread.getName());
    return new Line(
        profile.equals(OUTSIDER)
            ? address.connectOutsideOarlock()
            : address.with("oarlock.profile", profile).connect(office.coordination));
  }

  private void doTask(Season season) throws SQLException, Transfer.Skipped {
    if (profile.equals(OUTSIDER)) {
      transfer(Style.UNLOCKED, season);
    } else if (season.wholeTables() && random.nextInt(16) == 0) {
      audit();
    } else {
      Style style = season.styleFor(profile, random);
      chooseSettings(style, season);
      transfer(style, season);
    }
  }

  private void chooseSettings(Style style, Season season) throws SQLException {
    if (profile.equals("dataflex") && !season.wholeTables()) {
      line.set("oarlock.granularity", "record");
    }
    if (style == Style.LOADED) {
      line.set("oarlock.lock_on_read", random.nextBoolean() ? "wait" : "try");
    }
    if (style == Style.ROUTINE) {
      // It waits for a moment with no application lock in the table, and nothing promises that one
      // comes.
      line.set("oarlock.lock_timeout", 200);
    } else if (random.nextInt(8) == 0) {
      String timeout = TIMEOUTS.get(random.nextInt(TIMEOUTS.size()));
      line.set(timeout, random.nextInt(1, 100));
    }
  }

  private void transfer(Style style, Season season) throws SQLException, Transfer.Skipped {
    long id = nextTransfer++;
    if (style == Style.BORROWED) {
      journal.aboutToCommit(id);
      // Each attempt queues anew, as a task of another style does.
      new BorrowedTransfer(id, season, office, random)
          .run(() -> taskStartNanos = System.nanoTime());
    } else {
      new Transfer(id, style, season, line, random).run();
      journal.aboutToCommit(id);
      line.connection.commit();
    }
    journal.committed(id);
    journal.count("style " + style);
    journal.count("profile " + profile);
  }

  /** Adds up the accounts in two statements, which is right only if the lock keeps writers out. */
  private void audit() throws SQLException {
    boolean standard = random.nextBoolean();
    line.connection.setAutoCommit(!standard);
    line.run(standard ? "LOCK TABLE account IN SHARE MODE" : "LOCK FILE account FOR READ WAIT");
    String half = "SELECT sum(balance) FROM account WHERE id % 2 = ?";
    long total = line.read("sum", half, 0) + line.read("sum", half, 1);
    // A reader that has been killed has no lock, and learns so at its next call.
    line.run("SELECT 1");
    if (total != Bank.TOTAL) {
      journal.fault("under a read lock, the total is off by " + (total - Bank.TOTAL));
    }
    journal.count("audits");
  }

  private void tidyUp() {
    while (line != null) {
      Thread.interrupted();
      try {
        if (line.doomed) {
          hangUp();
          return;
        }
        if (!line.connection.getAutoCommit()) {
          line.connection.rollback();
          line.connection.setAutoCommit(true);
        }
        line.resetSettings();
        if (!profile.equals(OUTSIDER)) {
          line.run("UNLOAD RECORD account");
          line.run("UNLOCK ALL");
        }
        return;
      } catch (SQLException e) {
        judge(e);
      }
    }
  }

  private void judge(SQLException e) {
    if (isEverydayError(e)) {
      journal.count("ended by " + e.getSQLState());
    } else if (e instanceof Pool.Outage) {
      journal.count("ended by an outage");
    } else if (line != null && line.doomed) {
      journal.count("ended by the loss of the connection");
    } else if (office.hasHadOutageSince(connectedInEra)) {
      journal.count("ended by an outage");
      hangUp();
    } else {
      report(e);
      hangUp();
    }
  }

  private void report(Throwable e) {
    StringWriter trace = new StringWriter();
    e.printStackTrace(new PrintWriter(trace));
    journal.fault(
        "%s met an error that it should not, at or after %s: %s"
            .formatted(thread.getName(), line == null ? "connecting" : line.lastSql(), trace));
  }

  void hangUp() {
    Line old = line;
    line = null;
    try {
      if (old != null) {
        old.connection.close();
      }
    } catch (SQLException e) {
      report(e);
    }
  }
}
