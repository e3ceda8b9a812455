// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/worker_clients.h"

#include <optional>
#include <variant>

#include "base/unguessable_token.h"
#include "content/browser/page_length/page_load.h"
#include "content/browser/renderer_host/navigation_request.h"
#include "content/browser/renderer_host/render_frame_host_impl.h"
#include "content/browser/service_worker/service_worker_client.h"
#include "content/browser/storage_partition_impl.h"
#include "content/browser/worker_host/dedicated_worker_host.h"
#include "content/browser/worker_host/dedicated_worker_service_impl.h"
#include "content/common/service_worker/worker_client_token.h"
#include "content/public/browser/render_process_host.h"
#include "net/base/schemeful_site.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "services/network/public/mojom/network_context.mojom.h"

namespace content::page_length {

namespace {

bool NeedsBinding(const ServiceWorkerClient& client) {
  return !client.key().nonce() &&
         net::IsPageLoadProtectionEnabled(
             net::features::kPageLengthWorkerPassThrough);
}

void BindClientToken(RenderFrameHostImpl& frame,
                     const base::UnguessableToken& token,
                     const net::IsolationInfo& info) {
  if (token && net::IsLoadKey(info.nonce())) {
    frame.GetStoragePartition()->GetNetworkContext()->BindClientToPageLoad(
        token, *info.nonce(), net::SchemefulSite(*info.top_frame_origin()));
  }
}

// Returns the frame that `client` works for, if it is a dedicated worker.
RenderFrameHostImpl* GetFrameOfDedicatedWorker(
    const ServiceWorkerClient& client) {
  const ServiceWorkerClientInfo info = client.GetServiceWorkerClientInfo();
  const auto* token = std::get_if<blink::DedicatedWorkerToken>(&info);
  RenderProcessHost* process =
      token ? RenderProcessHost::FromID(client.GetProcessId()) : nullptr;
  if (!process) {
    return nullptr;
  }
  auto* workers = static_cast<DedicatedWorkerServiceImpl*>(
      process->GetStoragePartition()->GetDedicatedWorkerService());
  DedicatedWorkerHost* worker =
      workers->GetDedicatedWorkerHostFromToken(*token);
  return worker ? RenderFrameHostImpl::FromID(
                      worker->GetAncestorRenderFrameHostId())
                : nullptr;
}

}  // namespace

void BindWindowClient(NavigationRequest& navigation,
                      const ServiceWorkerClient& client) {
  if (NeedsBinding(client)) {
    BindClientToken(*navigation.GetRenderFrameHost(),
                    client.fetch_request_window_id(),
                    GetIsolationInfoForRequests(navigation));
  }
}

void BindWorkerClient(const ServiceWorkerClient& client) {
  if (!NeedsBinding(client)) {
    return;
  }
  RenderFrameHostImpl* frame = GetFrameOfDedicatedWorker(client);
  const std::optional<base::UnguessableToken> token =
      GetWorkerClientToken(client.client_uuid());
  if (frame && token) {
    BindClientToken(*frame, *token, GetIsolationInfoForRequests(*frame));
  }
}

}  // namespace content::page_length
