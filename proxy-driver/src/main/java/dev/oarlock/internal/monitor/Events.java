package dev.oarlock.internal.monitor;

import dev.oarlock.internal.site.Place;
import jdk.jfr.Category;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.FlightRecorder;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.Threshold;
import org.jspecify.annotations.Nullable;

/** The flight recorder's events. Their names and fields are public, and have to be kept. */
@SuppressWarnings("UnusedVariable") // The recorder reads the fields.
final class Events {
  private static final boolean AVAILABLE = ModuleLayer.boot().findModule("jdk.jfr").isPresent();

  private Events() {}

  /** Ask before touching an event's class, which a runtime without the recorder cannot load. */
  static boolean mayBeRecorded() {
    return AVAILABLE && FlightRecorder.isInitialized();
  }

  @Name("dev.oarlock.LockWait")
  @Label("Lock Wait")
  @Category("Oarlock")
  @Description("A wait for a lock in Oarlock")
  @Threshold("20 ms")
  static final class Wait extends Event {
    @Label("Database")
    @Nullable String database;

    @Label("Table")
    @Nullable String table;

    @Label("Record")
    @Nullable String record;

    @Label("Mode")
    @Nullable String mode;

    @Label("Process")
    int process;

    @Label("Blocked By")
    @Description("The process that was last seen in the way, or 0")
    int blockedBy;

    @Label("Outcome")
    @Nullable String outcome;

    @Label("Statement")
    @Nullable String statement;

    static Wait begun() {
      Wait wait = new Wait();
      wait.begin();
      return wait;
    }

    boolean isWanted() {
      end();
      return shouldCommit();
    }
  }

  @Name("dev.oarlock.Deadlock")
  @Label("Deadlock")
  @Category("Oarlock")
  @Description("A deadlock, on the thread of its victim")
  static final class Cycle extends Event {
    @Label("Database")
    @Nullable String database;

    @Label("Process")
    int process;

    @Label("Report")
    @Nullable String report;

    static void record(String database, int process, String report) {
      Cycle cycle = new Cycle();
      cycle.database = database;
      cycle.process = process;
      cycle.report = report;
      cycle.commit();
    }
  }

  @Name("dev.oarlock.LostUpdate")
  @Label("Lost Update")
  @Category("Oarlock")
  @Description("A write over a change that its thread had not read")
  static final class Loss extends Event {
    @Label("Database")
    @Nullable String database;

    @Label("Table")
    @Nullable String table;

    @Label("Columns")
    @Nullable String columns;

    @Label("Read Statement")
    @Nullable String readStatement;

    @Label("Read Site")
    @Nullable String readSite;

    @Label("Write Statement")
    @Nullable String writeStatement;

    @Label("Write Site")
    @Nullable String writeSite;

    @Label("Refused")
    boolean refused;

    static void record(
        String database, String table, String columns, Place read, Place write, boolean refused) {
      Loss loss = new Loss();
      loss.database = database;
      loss.table = table;
      loss.columns = columns;
      loss.readStatement = read.statement();
      loss.readSite = read.callers();
      loss.writeStatement = write.statement();
      loss.writeSite = write.callers();
      loss.refused = refused;
      loss.commit();
    }
  }
}
