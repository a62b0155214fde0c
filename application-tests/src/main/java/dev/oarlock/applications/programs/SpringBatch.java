package dev.oarlock.applications.programs;

import java.util.Objects;
import java.util.UUID;
import javax.sql.DataSource;
import org.springframework.batch.core.BatchStatus;
import org.springframework.batch.core.job.Job;
import org.springframework.batch.core.job.JobExecution;
import org.springframework.batch.core.job.builder.JobBuilder;
import org.springframework.batch.core.job.parameters.JobParameters;
import org.springframework.batch.core.job.parameters.JobParametersBuilder;
import org.springframework.batch.core.repository.JobRepository;
import org.springframework.batch.core.repository.support.JdbcJobRepositoryFactoryBean;
import org.springframework.batch.core.step.Step;
import org.springframework.batch.core.step.builder.StepBuilder;
import org.springframework.batch.infrastructure.item.ExecutionContext;
import org.springframework.batch.infrastructure.item.database.builder.JdbcBatchItemWriterBuilder;
import org.springframework.batch.infrastructure.item.database.builder.JdbcCursorItemReaderBuilder;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.transaction.annotation.Isolation;

/**
 * A job reads a client's invoices on a cursor's connection, and saves them in chunks on another.
 */
public final class SpringBatch implements Program {
  private static final int INVOICES = 100;
  private static final int CHUNK = 20;

  private record Invoice(int id, int reminders) {}

  private final DataSource database;
  private final JdbcTemplate jdbc;
  private final DataSourceTransactionManager transactions;
  private final JobRepository repository;

  SpringBatch(DataSource database) throws Exception {
    this.database = database;
    jdbc = new JdbcTemplate(database);
    jdbc.execute("CREATE TABLE invoice (id serial PRIMARY KEY, client int, reminders int)");
    jdbc.update(
        "INSERT INTO invoice (client, reminders) SELECT n / ?, 0 FROM generate_series(0, ?) n",
        INVOICES,
        INVOICES * Main.MOST_CLIENTS - 1);
    new ResourceDatabasePopulator(
            new ClassPathResource("org/springframework/batch/core/schema-postgresql.sql"))
        .execute(database);
    transactions = new DataSourceTransactionManager(database);
    var factory = new JdbcJobRepositoryFactoryBean();
    factory.setDataSource(database);
    factory.setTransactionManager(transactions);
    // Under the default, SERIALIZABLE, jobs that start together fail on plain pgjdbc too.
    factory.setIsolationLevelForCreateEnum(Isolation.READ_COMMITTED);
    factory.afterPropertiesSet();
    repository = factory.getObject();
  }

  @Override
  public void perform(int client) throws Exception {
    Job job = new JobBuilder("reminders", repository).start(remind(client)).build();
    JobParameters parameters =
        new JobParametersBuilder().addString("run", UUID.randomUUID().toString()).toJobParameters();
    JobExecution execution =
        repository.createJobExecution(
            repository.createJobInstance(job.getName(), parameters),
            parameters,
            new ExecutionContext());
    job.execute(execution);
    if (execution.getStatus() != BatchStatus.COMPLETED) {
      throw new IllegalStateException("The job failed: " + execution.getAllFailureExceptions());
    }
  }

  private Step remind(int client) {
    return new StepBuilder("remind", repository)
        .<Invoice, Invoice>chunk(CHUNK)
        .transactionManager(transactions)
        .reader(
            new JdbcCursorItemReaderBuilder<Invoice>()
                .name("invoices")
                .dataSource(database)
                .sql("SELECT id, reminders FROM invoice WHERE client = ? ORDER BY id")
                .queryArguments(client)
                .connectionAutoCommit(false)
                .fetchSize(CHUNK)
                .rowMapper((row, number) -> new Invoice(row.getInt(1), row.getInt(2)))
                .build())
        .processor(invoice -> new Invoice(invoice.id, invoice.reminders + 1))
        .writer(
            new JdbcBatchItemWriterBuilder<Invoice>()
                .dataSource(database)
                .sql("UPDATE invoice SET reminders = ? WHERE id = ?")
                .itemPreparedStatementSetter(
                    (invoice, update) -> {
                      update.setInt(1, invoice.reminders);
                      update.setInt(2, invoice.id);
                    })
                .build())
        .build();
  }

  @Override
  public long count() {
    return Objects.requireNonNull(
            jdbc.queryForObject("SELECT sum(reminders) FROM invoice", Long.class))
        / INVOICES;
  }
}
