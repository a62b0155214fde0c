package dev.oarlock.internal.cli;

import dev.oarlock.internal.agent.Agent;
import dev.oarlock.internal.config.AgentArguments;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Properties;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

/** The command that loads the agent into a running JVM. */
@Command(
    name = "attach",
    description = "Protects the connections that a running JVM opens from now on.")
@SuppressWarnings("FieldCanBeFinal") // picocli sets them.
final class Attach implements Callable<Integer> {
  @Parameters(index = "0", paramLabel = "PID", description = "The JVM's process id, as from jps.")
  private long pid;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "NAME=VALUE,...",
      description = "The agent's arguments, as they would follow -javaagent:oarlock-agent.jar=")
  private String arguments = "";

  @Override
  public Integer call() {
    try {
      AgentArguments.parse(arguments);
    } catch (SQLException e) {
      System.err.println(e.getMessage());
      return ExitCode.USAGE;
    }
    try {
      return report(RunningJvm.loadAgent(pid, Path.of(Login.ownJar()), arguments));
    } catch (Failure e) {
      System.err.println("Oarlock was not attached: " + e.getMessage());
      return ExitCode.SOFTWARE;
    }
  }

  private int report(Properties ofTarget) {
    String failure = ofTarget.getProperty(Agent.FAILURE);
    if (failure != null) {
      System.err.println(failure);
      return ExitCode.SOFTWARE;
    }
    System.out.println(ofTarget.getProperty(Agent.PROTECTS));
    System.out.println(
        "Connections that are already open, a pool's too, are not covered: they take no locks and heed none.");
    return ExitCode.OK;
  }
}
