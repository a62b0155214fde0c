package dev.oarlock.applications.programs;

import java.io.IOException;
import java.io.StringReader;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Properties;
import javax.sql.DataSource;
import org.quartz.DisallowConcurrentExecution;
import org.quartz.Job;
import org.quartz.JobBuilder;
import org.quartz.JobDataMap;
import org.quartz.JobExecutionContext;
import org.quartz.JobKey;
import org.quartz.PersistJobDataAfterExecution;
import org.quartz.Scheduler;
import org.quartz.SchedulerException;
import org.quartz.Trigger;
import org.quartz.TriggerBuilder;
import org.quartz.impl.StdSchedulerFactory;
import org.quartz.utils.ConnectionProvider;
import org.quartz.utils.DBConnectionManager;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;

/** A clustered scheduler fires a client's job, which counts its runs in its stored data. */
public final class Quartz implements Program {
  private static final String SETTINGS =
      """
      org.quartz.scheduler.instanceId = only
      org.quartz.scheduler.idleWaitTime = 1000
      org.quartz.threadPool.threadCount = 4
      org.quartz.jobStore.class = org.quartz.impl.jdbcjobstore.JobStoreTX
      org.quartz.jobStore.driverDelegateClass = org.quartz.impl.jdbcjobstore.PostgreSQLDelegate
      org.quartz.jobStore.dataSource = jobs
      org.quartz.jobStore.isClustered = true
      """;

  @DisallowConcurrentExecution
  @PersistJobDataAfterExecution
  public static final class Counting implements Job {
    @Override
    public void execute(JobExecutionContext context) {
      JobDataMap data = context.getJobDetail().getJobDataMap();
      data.put("runs", data.getInt("runs") + 1);
    }
  }

  private record Pool(DataSource database) implements ConnectionProvider {
    @Override
    public Connection getConnection() throws SQLException {
      return database.getConnection();
    }

    @Override
    public void initialize() {}

    @Override
    public void shutdown() {}
  }

  private final Scheduler scheduler;

  Quartz(DataSource database) throws SchedulerException, IOException {
    new ResourceDatabasePopulator(
            new ClassPathResource("org/quartz/impl/jdbcjobstore/tables_postgres.sql"))
        .execute(database);
    DBConnectionManager.getInstance().addConnectionProvider("jobs", new Pool(database));
    Properties settings = new Properties();
    settings.load(new StringReader(SETTINGS));
    scheduler = new StdSchedulerFactory(settings).getScheduler();
    for (int client = 0; client < Main.MOST_CLIENTS; client++) {
      scheduler.addJob(
          JobBuilder.newJob(Counting.class)
              .withIdentity(jobOf(client))
              .usingJobData("runs", 0)
              .storeDurably()
              .build(),
          false);
    }
    scheduler.start();
  }

  private static JobKey jobOf(int client) {
    return JobKey.jobKey("job " + client);
  }

  @Override
  public void perform(int client) throws Exception {
    Trigger trigger = TriggerBuilder.newTrigger().forJob(jobOf(client)).startNow().build();
    scheduler.scheduleJob(trigger);
    // The trigger is deleted in the transaction that stores the job's data.
    while (scheduler.checkExists(trigger.getKey())) {
      Thread.sleep(10);
    }
  }

  @Override
  public long count() throws SchedulerException {
    long runs = 0;
    for (int client = 0; client < Main.MOST_CLIENTS; client++) {
      runs += scheduler.getJobDetail(jobOf(client)).getJobDataMap().getInt("runs");
    }
    return runs;
  }
}
