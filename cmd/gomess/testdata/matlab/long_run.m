function long_run()
% LONG_RUN  A solve that prints as it goes, and lasts until it is interrupted.

[eqn, opts, oper] = small_model(2000);
opts.bdf = struct('time_steps', 0:1e5, 'save_steps', 1, 'solver', 'nm', 'info', 1);
mess_bdf_dre(eqn, opts, oper);
end
