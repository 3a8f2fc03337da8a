"""First schedules for shops of hundreds or thousands of jobs, which behave almost like a fluid.

There the makespan is the greatest load, if only nothing waits without need. `routing` chooses all
machines so that the loads come out least and even. An order is then found `by_vehicles`, which
wastes least of the fleet's time, or `by_machines`, which minds changeovers and the jobs' `urgency`.
`build` puts these together.
"""
