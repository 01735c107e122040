function job = with_update(job, eqn)
% WITH_UPDATE  Add to a job the term U*V' of A, as M-M.E.S.S.'s Riccati solvers would use it.

if field_or(eqn, 'haveUV', false) && ~(all(isfield(eqn, {'U', 'V'})) && isempty(eqn.U) && isempty(eqn.V))
    job.haveUV = true;
    job = copy_matrices(job, eqn, {'U', 'V', 'sizeUV1'});
end
end
