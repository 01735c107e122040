function peer_varying(name, reference, wrappers)
% Prints the seconds of a whole call of mess_bdf_dre on varying_model(NAME), on the WRAPPERS
% and on M-M.E.S.S., and the gap between them, by beside_peer from the folder REFERENCE.

addpath(reference);
[eqn, opts] = varying_model(name, 70, 200);
figures = beside_peer(eqn, opts, wrappers);
fprintf('RESULT %.6f %.6f %.3e\n', figures.seconds, figures.peer_seconds, figures.gap);
end
