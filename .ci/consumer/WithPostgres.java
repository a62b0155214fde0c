import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.lang.ProcessBuilder.Redirect;
import java.util.ArrayList;
import java.util.List;

/** Runs a command with the Oarlock URL of a throwaway PostgreSQL as its last argument. */
public class WithPostgres {
  public static void main(String[] arguments) throws Exception {
    int status;
    try (EmbeddedPostgres postgres =
        EmbeddedPostgres.builder().setOutputRedirector(Redirect.DISCARD).start()) {
      List<String> command = new ArrayList<>(List.of(arguments));
      command.add(postgres.getJdbcUrl("postgres", "postgres").replace("jdbc:", "jdbc:oarlock:"));
      status = new ProcessBuilder(command).inheritIO().start().waitFor();
    }
    System.exit(status);
  }
}
