package dev.oarlock.internal.cli;

import dev.oarlock.internal.site.LostUpdate;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command that answers "where does this program lose updates?". */
@Command(
    name = "lost-updates",
    description = "Shows the reads that feed a write, worst first, each with its fix.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ShowLostUpdates implements Callable<Integer> {
  private static final int FOUND = 4;

  @Parameters(
      paramLabel = "PID|FILE",
      description = "A JVM's process id, as from jps; or the file that lost_updates_file names.")
  private String source;

  @Option(names = "--json", description = "Print one line of JSON.")
  private boolean json;

  @Option(names = "--html", paramLabel = "OUT", description = "Also write a page to this file.")
  private @Nullable Path html;

  @Option(
      names = "--fail-on",
      paramLabel = "STATE",
      description =
          "Exit with 4 if a site that is not exempt is in this state or a worse one: losing, unprotected, at-risk or protected.")
  private @Nullable String failOn;

  @Override
  public Integer call() {
    List<String> failing = failingStates();
    List<Findings> all = find();
    if (html != null) {
      write(html, FindingsPage.of(all));
    }
    Terminal.print(
        json
            ? List.of(Json.document(all.stream().map(Json::ofLostUpdates).toList()))
            : FindingsText.of(all, Terminal.hasColour()));
    long failed =
        all.stream()
            .flatMap(findings -> findings.sites().stream())
            .filter(site -> failing.contains(site.state()) && !site.isExempt())
            .count();
    if (failed == 0) {
      return ExitCode.OK;
    }
    System.err.println(
        "Oarlock: --fail-on " + failOn + " applies to " + Findings.count(failed, "site"));
    return FOUND;
  }

  private List<String> failingStates() {
    if (failOn == null) {
      return List.of();
    }
    int mildest = LostUpdate.STATES.indexOf(failOn.toLowerCase(Locale.ROOT).replace('-', ' '));
    if (mildest < 0) {
      throw Failure.usage(
          "--fail-on takes losing, unprotected, at-risk or protected, and not %s", failOn);
    }
    return LostUpdate.STATES.subList(0, mildest + 1);
  }

  private List<Findings> find() {
    if (source.matches(Address.PID)) {
      try (JvmTarget jvm = new JvmTarget(Long.parseLong(source))) {
        return jvm.databases().stream().map(Findings::of).toList();
      }
    }
    if (source.startsWith("jdbc:") || source.contains("://")) {
      // It is not quoted, since it may hold a password.
      throw Failure.usage("sites are known to the JVM; give its pid or its file in place of a URL");
    }
    try {
      Path file = Path.of(source);
      if (html != null && Files.exists(html) && Files.isSameFile(html, file)) {
        throw Failure.usage("--html would overwrite %s; give the page another name", source);
      }
      return List.of(Findings.of(file));
    } catch (IOException | InvalidPathException e) {
      throw Failure.of("cannot read the sites in %s: %s", source, Failure.reason(e));
    }
  }

  private static void write(Path file, String page) {
    try {
      Files.writeString(file, page);
    } catch (IOException e) {
      throw Failure.of("cannot write %s: %s", file, Failure.reason(e));
    }
  }
}
