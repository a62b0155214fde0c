package dev.oarlock.internal.agent;

import picocli.CommandLine;
import picocli.CommandLine.Command;

/** {@code java -jar oarlock-agent.jar}. */
@Command(
    name = "java -jar oarlock-agent.jar",
    description = {
      "Gives an application Oarlock's locks on the jdbc:postgresql: URLs that it has.",
      "",
      "To protect it from its start:",
      "  java -javaagent:oarlock-agent.jar[=NAME=VALUE,...] -jar application.jar",
      ""
    },
    mixinStandardHelpOptions = true,
    versionProvider = Main.Version.class,
    subcommands = Attach.class)
public final class Main {
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Oarlock " + Main.class.getPackage().getImplementationVersion()};
    }
  }

  private Main() {}

  public static void main(String[] arguments) {
    System.exit(new CommandLine(new Main()).setExpandAtFiles(false).execute(arguments));
  }
}
