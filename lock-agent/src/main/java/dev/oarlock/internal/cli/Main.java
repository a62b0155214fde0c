package dev.oarlock.internal.cli;

import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.ScopeType;

/** {@code java -jar oarlock-agent.jar}. */
@Command(
    name = "java -jar oarlock-agent.jar",
    description = {
      "Shows who holds and who waits for Oarlock's locks, and where updates are lost.",
      "",
      "This jar is also the agent, which gives an application those locks on the",
      "jdbc:postgresql: URLs that it has:",
      "  java -javaagent:oarlock-agent.jar[=NAME=VALUE,...] -jar application.jar",
      ""
    },
    mixinStandardHelpOptions = true,
    versionProvider = Main.Version.class,
    scope = ScopeType.INHERIT,
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:Done.",
      "1:The JVM, the database or the file could not be reached, or refused.",
      "2:A mistake on the command line.",
      "3:The JVM does not use Oarlock, or there is no such holder.",
      "4:lost-updates has found what --fail-on names."
    },
    subcommands = {
      ShowLocks.class,
      ShowDeadlocks.class,
      ShowLostUpdates.class,
      Disconnect.class,
      Attach.class
    })
public final class Main {
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Oarlock " + Main.class.getPackage().getImplementationVersion()};
    }
  }

  private Main() {}

  public static void main(String[] arguments) {
    System.exit(run(arguments));
  }

  private static int run(String[] arguments) {
    try {
      return new CommandLine(new Main())
          .setExpandAtFiles(false)
          .setColorScheme(
              CommandLine.Help.defaultColorScheme(Terminal.hasColour() ? Ansi.ON : Ansi.OFF))
          .registerConverter(Address.class, Address::parse)
          .setExecutionExceptionHandler((failure, command, parsed) -> report(failure))
          .execute(arguments);
    } catch (LinkageError e) {
      return report(
          Failure.of(
              "this Java lacks a part that the command needs (%s); run it with a JDK",
              Failure.reason(e)));
    } catch (InternalError ofAttaching) {
      return report(ofAttaching);
    }
  }

  private static int report(Throwable failure) {
    Failure worded =
        failure instanceof Failure ours
            ? ours
            : Failure.of("the command failed: %s", Failure.reason(failure));
    System.err.println("Oarlock: " + worded.getMessage());
    return worded.status;
  }
}
