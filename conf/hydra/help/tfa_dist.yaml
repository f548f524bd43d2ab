app_name: tfa_dist
header: ""
footer: ""
template: |
  tfa_dist plans an airline's year: which type flies each leg in each month, how the crews' yearly
  hours are spread over the months, and what one more crew or aircraft is worth.

  Examples
    python -m tfa_dist +demand=high
    python -m tfa_dist instance.path=my_airline hydra.run.dir=out
    python -m tfa_dist -m crew.yearly_hours=900,950,1000 +demand=low,high

  What to plan
    instance=demo|paper, instance.path=DIR   a synthetic airline, or your own tables
    demand=low|mid|high                      scale each leg's demand
    crew=faa|easa|caac                       a regulator's limits in place of the table's
    crew.monthly_hours=H crew.yearly_hours=H other limits per crew
    +crew.count.FAMILY=N +fleet.count.TYPE=N other numbers of crews and aircraft
    solve.cover=optional                     let any leg go unflown
    solve.allocation=equal                   give each month a twelfth of the year's hours
    transition.enabled=true                  retrain crews between families
    risk.tolerance=0.05                      plan for uncertain crew availability
    pairing=off|final|benders                crew pairings, after or inside the optimisation

  How far, and where
    solve.gap=0.001 solve.time_limit=SECONDS when to stop
    solve.integer=false                      stop after the LP: allocation and values only
    solve.method=auto|columns|proximal       the paper's column generation, or ADMM
    cluster=local|serial|attach|small|medium|large, cluster.cpus=N, cluster.address=HOST:PORT
    resume=RUN_DIR                           carry on an interrupted run
    hydra.run.dir=DIR output.format=parquet  where and how results are written

  Other tasks
    task=validate                            check an instance, and whether it can be flown
    task=check input=RUN_DIR                 check a finished run again
    task=generate hydra.run.dir=DIR          write an airline's tables, as a template
    task=import_ssim input=FILE              turn an SSIM schedule into tables
    task=export [export.month=7]             write the undecomposed model as MPS
    task=pair input=FILE                     pairings for a table of dated flights
    task=crew_costs input=FILE               crew costs per leg, from past pairings

  `--cfg job` prints every key with its value.
