function [out, eqn, opts, oper] = mess_bdf_dre(eqn, opts, oper)
% MESS_BDF_DRE  Solve a differential Riccati equation by a BDF method, on gomess.
%   [out, eqn, opts, oper] = mess_bdf_dre(eqn, opts, oper) stands in for the
%   M-M.E.S.S. function of the same name. For eqn.type = 'T' it integrates
%
%     -E' dX/dt E = C' Q C + (A + dE/dt)' X E + E' X (A + dE/dt) - E' X B inv(R) B' X E
%
%   backward over opts.bdf.time_steps from X = L0 D0 L0'; type 'N' is the dual.
%   With eqn.LTV the matrices come from the function handles A_time, E_time,
%   dt_E_time, B_time and C_time.
%
%   out.Ks holds the feedback at each time, first time first, and with
%   opts.bdf.save_solution out.Ls and out.Ds hold the factors of X.
%
%   eqn.Qf weighs the final state or output. With eqn.reference or eqn.forcing, or their
%   handles reference_time and forcing_time, the best input is -Ks{k} * x + out.feedforward(:, k).
%   eqn.Ts makes time discrete.
%
%   With opts.bdf.rel_tol, K is within that of the differential equation's, and
%   time_steps only lists the times to report. opts.bdf.estimate_error puts an estimate
%   of the error in out.error. opts.bdf.direction = 'forward' starts at the first time.
%
%   The program is the one that the environment variable GOMESS_BIN names, else
%   gomess on the PATH or beside this folder. Its docs/options.md lists the options.
%
%   See also mess_lrnm, mess_lrradi, mess_lradi, gomess_export.

if nargin < 3
    oper = [];
end
[out, eqn, opts, oper] = solve_equation('bdf_dre', eqn, opts, oper);
end
