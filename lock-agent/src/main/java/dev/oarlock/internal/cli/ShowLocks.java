package dev.oarlock.internal.cli;

import dev.oarlock.internal.monitor.Snapshot;
import dev.oarlock.internal.text.Printable;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command that answers "who has it locked?". */
@Command(name = "locks", description = "Shows each blocker, with those who wait for it beneath.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ShowLocks implements Callable<Integer> {
  @Parameters(paramLabel = "PID|URL", description = Address.HELP)
  private Address address;

  @Option(
      names = "--table",
      paramLabel = "NAME",
      description = "Only this table's locks, and what keeps their owners waiting.")
  private @Nullable String table;

  @Option(names = "--watch", description = "Look again every second, until interrupted.")
  private boolean watch;

  @Option(names = "--json", description = "Print one line of JSON for each look.")
  private boolean json;

  @Override
  public Integer call() throws InterruptedException {
    try (Target target = address.open()) {
      look(target);
      // An error means that whoever read the output has gone.
      while (watch && !System.out.checkError()) {
        TimeUnit.SECONDS.sleep(1);
        look(target);
      }
    }
    return ExitCode.OK;
  }

  private void look(Target target) {
    if (json) {
      System.out.println(
          Json.document(
              target.databases().stream()
                  .map(database -> Json.ofLocks(database, locksOf(database)))
                  .toList()));
    } else if (watch) {
      List<String> screen = trees(target);
      screen.add(0, Instant.now().truncatedTo(ChronoUnit.SECONDS).toString());
      Terminal.redraw(screen);
    } else {
      Terminal.print(trees(target));
    }
  }

  private List<String> trees(Target target) {
    List<String> lines = new ArrayList<>();
    for (Target.Database database : target.databases()) {
      if (!lines.isEmpty()) {
        lines.add("");
      }
      Snapshot snapshot = locksOf(database);
      String title = database.title() + (table == null ? "" : ", table " + Printable.of(table));
      lines.addAll(Tree.of(title, snapshot, Instant.now(), Terminal.hasColour()));
      if (table != null && snapshot.locks().isEmpty()) {
        lines.add("");
        lines.add("No locked table has that name. Leave out --table to see them all.");
      }
      if (address instanceof Address.Url && snapshot.locks().isEmpty()) {
        lines.add("");
        lines.add(
            "A URL does not show the locks of a JVM with coordination=jvm. Give its pid for those.");
      }
    }
    return lines;
  }

  private Snapshot locksOf(Target.Database database) {
    return table == null ? database.locks() : new TableFilter(table).apply(database.locks());
  }
}
