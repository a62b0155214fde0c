package dev.oarlock.internal.cli;

import dev.oarlock.internal.monitor.BackendRow;
import dev.oarlock.internal.monitor.Deadlock;
import dev.oarlock.internal.monitor.Snapshot;
import dev.oarlock.internal.site.LostUpdate;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The output of {@code --json}: one line of ASCII. Its field names have to be kept. */
final class Json {
  private final StringJoiner members = new StringJoiner(",", "{", "}");

  private Json() {}

  static String document(List<Json> databases) {
    return new Json().with("databases", databases).toString();
  }

  static Json ofLocks(Target.Database database, Snapshot snapshot) {
    List<BackendRow> backends = snapshot.backends();
    return of(database)
        .with("locks", snapshot.locks().stream().map(Json::of).toList())
        .with("backends", backends == null ? null : backends.stream().map(Json::of).toList());
  }

  static Json ofDeadlocks(Target.Database database, List<Deadlock> deadlocks) {
    return of(database).with("deadlocks", deadlocks.stream().map(Json::of).toList());
  }

  static Json ofLostUpdates(Findings findings) {
    return of(findings.database())
        .with("lost_updates", findings.sites().stream().map(Json::of).toList());
  }

  private static Json of(Target.@Nullable Database database) {
    return new Json()
        .with("database", database == null ? null : database.name())
        .with("server", database == null ? null : database.server());
  }

  private static Json of(LostUpdate site) {
    return new Json()
        .with("table_name", site.tableName())
        .with("columns", site.columns())
        .with("state", site.state())
        .with("executions", site.executions())
        .with("lost", site.lost())
        .with("read_statement", site.readStatement())
        .with("read_site", site.readSite())
        .with("write_statement", site.writeStatement())
        .with("write_site", site.writeSite())
        .with("breaks", site.breaks())
        .with("note", site.note())
        .with("fix", site.fix());
  }

  private static Json of(Snapshot.Lock lock) {
    return new Json()
        .with("table_name", lock.tableName())
        .with("record", lock.record())
        .with("mode", lock.mode())
        .with("state", lock.state())
        .with("process", lock.process())
        .with("application", lock.application())
        .with("since", lock.since())
        .with("blocked_by", lock.blockedBy())
        .with("statement", lock.statement())
        .with("omitted_records", lock.omittedRecords());
  }

  private static Json of(BackendRow backend) {
    return new Json()
        .with("process", backend.process())
        .with("application", backend.application())
        .with("user_name", backend.userName())
        .with("state", backend.state())
        .with("since", backend.since())
        .with("blocked_by", backend.blockedBy())
        .with("statement", backend.statement());
  }

  private static Json of(Deadlock deadlock) {
    return new Json()
        .with("time", deadlock.time())
        .with("process", deadlock.process())
        .with("report", deadlock.report());
  }

  private Json with(String name, @Nullable Object value) {
    members.add(quoted(name) + ":" + write(value));
    return this;
  }

  private static String write(@Nullable Object value) {
    if (value instanceof List<?> items) {
      return items.stream().map(Json::write).collect(Collectors.joining(",", "[", "]"));
    }
    return value instanceof String text ? quoted(text) : String.valueOf(value);
  }

  private static String quoted(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '"' || c == '\\') {
        quoted.append('\\').append(c);
      } else if (c == '\n') {
        quoted.append("\\n");
      } else if (c < ' ' || c > '~') {
        quoted.append(String.format(Locale.ROOT, "\\u%04x", (int) c));
      } else {
        quoted.append(c);
      }
    }
    return quoted.append('"').toString();
  }

  @Override
  public String toString() {
    return members.toString();
  }
}
