function [out, eqn, opts, oper] = mess_lradi(eqn, opts, oper)
% MESS_LRADI  Solve a Lyapunov equation by the low-rank ADI iteration, on gomess.
%   [out, eqn, opts, oper] = mess_lradi(eqn, opts, oper) stands in for the
%   M-M.E.S.S. function of the same name. For eqn.type = 'N' it solves
%
%     F X E' + E X F' + W T W' = 0,   F = A + U V'
%
%   and for type 'T' the same with F' and E'. W defaults to B, or to C' for type
%   'T'. U and V count whatever eqn.haveUV says. X is out.Z * out.Z', or with
%   opts.LDL_T out.Z * out.D * out.Z'; T counts only in that form.
%
%   With eqn.Ts it solves Stein's equation.
%
%   The program is the one that the environment variable GOMESS_BIN names, else
%   gomess on the PATH or beside this folder. Its docs/options.md lists the options.
%
%   See also mess_lrnm, mess_lrradi, mess_bdf_dre, gomess_export.

if nargin < 3
    oper = [];
end
[out, eqn, opts, oper] = solve_equation('lradi', eqn, opts, oper);
end
