package dev.oarlock.applications.programs;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.sql.DataSource;
import org.flowable.common.engine.api.FlowableOptimisticLockingException;
import org.flowable.engine.ProcessEngine;
import org.flowable.engine.ProcessEngineConfiguration;
import org.flowable.task.api.Task;

/** Starts a process whose two parallel approvals are then given at once, on two threads. */
public final class Flowable implements Program {
  private static final int MOST_ATTEMPTS = 10;

  private final ExecutorService approvers = Executors.newCachedThreadPool();
  private final ProcessEngine engine;

  Flowable(DataSource database) {
    engine =
        ProcessEngineConfiguration.createStandaloneProcessEngineConfiguration()
            .setDataSource(database)
            .setDatabaseSchemaUpdate(ProcessEngineConfiguration.DB_SCHEMA_UPDATE_TRUE)
            .buildProcessEngine();
    engine
        .getRepositoryService()
        .createDeployment()
        .addClasspathResource("approvals.bpmn")
        .deploy();
  }

  @Override
  public void perform(int client) throws Exception {
    String process = engine.getRuntimeService().startProcessInstanceByKey("approvals").getId();
    List<Future<?>> approvals = new ArrayList<>();
    for (Task task : engine.getTaskService().createTaskQuery().processInstanceId(process).list()) {
      approvals.add(approvers.submit(() -> approve(task)));
    }
    for (Future<?> approval : approvals) {
      approval.get();
    }
  }

  /** The engine's version check refuses one of two that meet at the join, and asks for a retry. */
  private void approve(Task task) {
    for (int attempt = 1; ; attempt++) {
      try {
        engine.getTaskService().complete(task.getId());
        return;
      } catch (FlowableOptimisticLockingException e) {
        if (attempt == MOST_ATTEMPTS) {
          throw e;
        }
      }
    }
  }

  @Override
  public long count() {
    return engine.getHistoryService().createHistoricProcessInstanceQuery().finished().count();
  }
}
