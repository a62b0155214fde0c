package dev.oarlock.internal.cli;

import dev.oarlock.internal.cli.Terminal.Style;
import dev.oarlock.internal.monitor.Deadlock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command that lists a JVM's recent deadlocks. */
@Command(name = "deadlocks", description = "Shows a JVM's most recent deadlocks, newest first.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ShowDeadlocks implements Runnable {
  @Parameters(paramLabel = "PID", description = "The JVM's process id, as from jps.")
  private Address address;

  @Option(names = "--json", description = "Print one line of JSON.")
  private boolean json;

  @Override
  public void run() {
    if (!(address instanceof Address.Pid pid)) {
      throw Failure.usage(
          "deadlocks are remembered by the victim's JVM; give its pid in place of the URL");
    }
    try (JvmTarget jvm = pid.open()) {
      List<JvmTarget.Bean> databases = jvm.databases();
      Terminal.print(json ? List.of(asJson(databases)) : asText(databases));
    }
  }

  private static String asJson(List<JvmTarget.Bean> databases) {
    return Json.document(
        databases.stream().map(bean -> Json.ofDeadlocks(bean, bean.deadlocks())).toList());
  }

  private static List<String> asText(List<JvmTarget.Bean> databases) {
    List<String> lines = new ArrayList<>();
    for (JvmTarget.Bean database : databases) {
      List<Deadlock> deadlocks = database.deadlocks();
      if (!lines.isEmpty()) {
        lines.add("");
      }
      String count =
          deadlocks.size() == 1 ? "1 recent deadlock" : deadlocks.size() + " recent deadlocks";
      lines.add(Style.STRONG.on(database.title() + ": " + count, Terminal.hasColour()));
      for (Deadlock deadlock : deadlocks) {
        String age = Tree.age(Duration.between(Instant.parse(deadlock.time()), Instant.now()));
        String heading =
            deadlock.time() + ", " + age + " ago; the victim was process " + deadlock.process();
        lines.add("");
        lines.add(Style.WAITER.on(heading, Terminal.hasColour()));
        lines.addAll(deadlock.report().lines().toList());
      }
    }
    return lines;
  }
}
